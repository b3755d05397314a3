import json
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import smnuc
from smnuc.base.cores import available_cores
from smnuc.cli.main import main
from smnuc.engine import execution

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="only the tests with a long form, in it")


def pytest_xdist_auto_num_workers(config):
    """A process for each core, but for single files, where starting them would take longer."""
    if not any(Path(argument).is_dir() for argument in config.args):
        return 0
    # No core is left for the threads that BLAS keeps spinning.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return len(available_cores())


def pytest_collection_modifyitems(config, items):
    if config.getoption("long"):
        items[:] = [item for item in items if "effort" in item.fixturenames]


@pytest.fixture(scope="session")
def effort(request):
    """Choose a value for the quick form of a test, or for the one of bench/long_checks.py."""
    return lambda quick, long: long if request.config.getoption("long") else quick


@pytest.fixture(autouse=True, scope="session")
def cache_apart(tmp_path_factory):
    """Keep the tests' designs out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SMNUC_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    @property
    def error(self):
        """The message of a refusal, which must be one line."""
        assert self.code != 0
        # A slow machine adds lines of progress, such as "[0/1] sm, ...".
        (line,) = [line for line in self.err.splitlines() if not line.startswith(("note:", "["))]
        return line


@pytest.fixture
def cli(capsys):
    """Run the command in this process: cli("bler --nt 2", "--table", path)."""

    def run(line, *words):
        code = main([*line.split(), *map(str, words)])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(params=smnuc.simd_targets())
def target(request):
    """Run the test on every vector target that this CPU has."""
    before = smnuc.simd_target()
    smnuc.set_simd_target(request.param)
    yield request.param
    smnuc.set_simd_target(before)


@pytest.fixture
def simulated(monkeypatch):
    """The number of frames in each chunk that is really run."""
    frames, run_chunk = [], execution.run_chunk

    def counting(*arguments):
        chunk = run_chunk(*arguments)
        frames.append(chunk.frames)
        return chunk

    monkeypatch.setattr(execution, "run_chunk", counting)
    # A run that has enough leaves its last chunk running, which must not count for the next run.
    shutdown = ThreadPoolExecutor.shutdown
    monkeypatch.setattr(
        ThreadPoolExecutor, "shutdown", lambda pool, wait=True, **rest: shutdown(pool, **rest)
    )
    return frames
