"""Running the independent programs that check our files."""

import shutil
import subprocess

import pytest


def run_tool(*command, cwd=None):
    """Return the program's output, or skip the test if it is not installed."""
    if not shutil.which(str(command[0])):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, timeout=120)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
    return done.stdout.decode()
