"""Running the Makefile of a folder that `write_hdl` wrote."""

import re
import shutil
import subprocess

import pytest

PROGRAMS = {"icarus": ["iverilog"], "verilator": ["verilator"], "lint": ["verilator", "yosys"]}


def make(folder, target, *settings):
    """The finished process. The test is skipped if a program is not installed."""
    for program in ["make", *PROGRAMS[target.split("-")[0]]]:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    command = ["make", "-s", "-C", str(folder), target, *settings]
    return subprocess.run(command, capture_output=True, text=True, timeout=3000)


def passed(folder, target, *settings):
    """A bench's channel uses, its latency and its clocks for a channel use."""
    done = make(folder, target, *settings)
    assert done.returncode == 0 and not done.stderr, done.stdout + done.stderr
    figures = re.search(r"PASS \w+: (\d+) channel uses, latency (\d+) clocks, (\S+)", done.stdout)
    return int(figures[1]), int(figures[2]), float(figures[3])


def words_of(path):
    return [int(line, 16) for line in path.read_text().splitlines() if not line.startswith("//")]


def signed(words, width):
    """The lowest bits of each word, in two's complement."""
    return [(word + (1 << width - 1) & (1 << width) - 1) - (1 << width - 1) for word in words]
