import subprocess
import sys
import threading
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from smnuc.model.fingerprint import fingerprint

EXAMPLES = Path(__file__).parents[2] / "examples"


def made(source):
    names = {"__name__": "__main__", "np": np, "partial": partial, "dataclass": dataclass}
    exec(source, names)
    return names["f"]


@pytest.mark.parametrize(
    "source",
    [
        "f = lambda x: x + {}",
        "def f(x, k={}): return x",
        "K = {}\ndef f(x): return [K for _ in x]",
        "def g(): return {}\ndef f(x): return g()",
        "def make(k): return lambda x: k\nf = make({})",
        "T = np.zeros(5000); T[2500] = {}\ndef f(x): return T",
        "f = partial(lambda x, k: k, k={})",
        "class C:\n def __call__(self): return self.k\nf = C(); f.k = {}",
        "@dataclass\nclass C:\n a: int\n def go(self): return {}\nf = C(1).go",
        "import types\nm = types.ModuleType('mine'); m.k = {}\ndef f(x): return m.k",
        "import functools\n@functools.cache\ndef g(): return {}\ndef f(x): return g()",
        "import functools as t\ndef g(x, m): return m\nf = t.update_wrapper(partial(g, m={}), g)",
        "import functools\nclass W:\n def __call__(self): return self.m\n"
        "f = functools.update_wrapper(W(), print); f.m = {}",
        "import collections\nD = collections.defaultdict(lambda: {})\ndef f(x): return D[x]",
        "class L(list): pass\nT = L(); T.k = {}\ndef f(x): return T.k",
        "class S(float): pass\nT = S(1); T.k = {}\ndef f(x): return T.k",
        "T = np.ma.masked_equal([1, 2], {})\ndef f(x): return T.sum()",
        "import collections\nT = collections.namedtuple('T', 'a b')(0, {})\ndef f(x): return T.b",
        "f = np.vectorize(lambda x: x + {}); f([1.0])",
        "import types\nm = types.ModuleType('mine'); m.k = {}\nf = partial(lambda of: of.k, m)",
        "class C:\n __call__ = staticmethod(lambda: {})\nf = C()",
        "class C:\n def __getstate__(self): return None\nf = C(); f.k = {}",
        "import dataclasses\nf = dataclasses.make_dataclass('C', [], namespace=dict(k={}))()",
        "import enum\nclass E(enum.IntEnum):\n A = {}\ndef f(x): return E.A",
        "import scipy.special\ndef f(x): return scipy.special.erf, {}\nf = (f, scipy.special.erf)",
        "S = dict(a=set(['x', 'y', {}]))\ndef f(x): return np.sin(S), f",
    ],
)
def test_a_fingerprint_follows_all_that_a_function_refers_to(source):
    first, again, other = (fingerprint(made(source.format(k))) for k in (1, 1, 2))
    assert first == again != other


def test_a_fingerprint_is_the_same_in_another_process():
    code = "import own_code, smnuc.model.fingerprint as f; print(f.fingerprint(own_code.viterbi))"
    first, second = (
        subprocess.check_output([sys.executable, "-Bc", code], cwd=EXAMPLES) for _ in "12"
    )
    assert first == second


def test_a_function_that_cannot_be_read_is_never_reused(caplog):
    function = partial(print, threading.Lock())
    assert fingerprint(function) != fingerprint(function)
    assert "no stored counts are reused" in caplog.text


@pytest.mark.parametrize(
    "source",
    [
        "f = np.frompyfunc((lambda k: lambda x: x + k)(1), 1, 1)",
        "def f(x): return eval('K')",
        "def f(x): return globals()['K']",
        "def f(x):\n import a_module_that_is_not_there",
        "import importlib\ndef f(x): return importlib.import_module('mine').k",
        "import types\nm = types.ModuleType('mine')\ndef f(x): return getattr(m, f'k{x}')",
        "import os\ndef f(x): return os.environ['K']",
        "def f(x): return np.load('h.npy')",
    ],
)
def test_what_is_not_fully_understood_is_never_reused(source, caplog):
    assert fingerprint(made(source)) != fingerprint(made(source))
    assert "no stored counts are reused" in caplog.text


def test_a_version_vouches_for_a_file_that_is_read():
    first, again = (fingerprint(made("f = lambda: np.load('h.npy')"), vouched=True) for _ in "12")
    assert first == again


@pytest.mark.parametrize(
    "body", ["import mine.part; return mine.part.K", "from mine.part import K; return K"]
)
def test_a_module_that_is_imported_inside_the_function_counts(body, tmp_path, monkeypatch):
    found = []
    for folder, value in enumerate((1, 1, 2)):
        (package := tmp_path / str(folder) / "mine").mkdir(parents=True)
        (package / "__init__.py").touch()
        (package / "part.py").write_text(f"K = {value}")
        monkeypatch.syspath_prepend(package.parent)
        found.append(fingerprint(made(f"def f(x):\n {body}")))
        del sys.modules["mine"], sys.modules["mine.part"]
    assert found[0] == found[1] != found[2]
