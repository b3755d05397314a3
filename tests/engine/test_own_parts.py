import importlib.util
import subprocess
import sys
import threading
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import smnuc
from smnuc import Channel, Frame, InputError, Link, OwnParts, Receiver, UncodedLink
from smnuc.model.fingerprint import fingerprint

EXAMPLES = Path(__file__).parents[2] / "examples"
SET = smnuc.scheme("gsm", 3, order=4)
LINK = Link(SET, Frame(4, prb=2), Channel(nr=2))


def example(name):
    spec = importlib.util.spec_from_file_location(name, EXAMPLES / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def ours(y, h, noise_variance, signal_set):
    return smnuc.demap(signal_set, y, h, -10 * np.log10(noise_variance))


def test_our_own_kernels_as_functions_give_our_counts():
    def encode(payload, coded_bits):
        return smnuc.NrEncoder(LINK.frame, SET).encode(payload)

    def decode(llrs, payload_bits):
        return smnuc.NrDecoder(LINK.frame, SET).decode(llrs).payload

    code = {"encoder": encode, "decoder": decode}
    parts = [OwnParts(), OwnParts(detector=ours), OwnParts(**code), OwnParts(detector=ours, **code)]
    points = [smnuc.bler(replace(LINK, own=own), [-2.5], 10, 200)[0] for own in parts]
    assert len({point.failed_frames for point in points}) == 1
    assert 10 < points[0].blocks < 200


def test_an_own_channel_gets_our_noise_and_repeats_on_any_number_of_jobs():
    def wire(x, rng):
        return x.sum(axis=1), np.ones(x.shape)

    links = [UncodedLink(SET, Channel("awgn")), UncodedLink(SET, own=OwnParts(channel=wire))]
    built_in, own = (smnuc.ber(link, [4], 0, 20_000)[0] for link in links)
    assert own.bit_errors == pytest.approx(built_in.bit_errors, rel=0.02)
    assert own.union_bound is None

    rayleigh = OwnParts(channel=partial(example("own_channel").nakagami, m=1))
    link = UncodedLink(smnuc.scheme("siso", 1, order=2), own=rayleigh)
    one, three = (smnuc.ber(link, [10], 3000, jobs=jobs)[0] for jobs in (1, 3))
    assert one == three
    assert one.ber == pytest.approx((1 - np.sqrt(10 / 11)) / 2, rel=0.06)


def test_the_mmse_example_is_maximum_likelihood_for_one_stream_and_worse_for_more():
    own = OwnParts(detector=example("own_detector").mmse)
    ratios = []
    for nt, order in ((1, 16), (3, 4)):
        link = UncodedLink(smnuc.scheme("smx", nt, order=order), Channel(nr=3))
        best, linear = (
            smnuc.ber(each, [12], 0, 200_000)[0] for each in (link, replace(link, own=own))
        )
        ratios.append(linear.ber / best.ber)
    assert ratios[0] == pytest.approx(1, abs=0.01)
    assert 2 < ratios[1] < 10


def test_the_convolutional_example_corrects_errors():
    code = example("own_code")
    link = Link(SET, Frame(4, prb=2), own=OwnParts(encoder=code.encode, decoder=code.viterbi))
    low, high = smnuc.bler(link, [-3, 10], 0, 10)
    assert (low.errors, high.errors) == (10, 0)
    assert smnuc.replay(link, 10, 0).bit_errors == 0


def test_the_store_never_mixes_two_functions(tmp_path, simulated):
    gain = [1.0]

    def detector(*observed):
        return gain[0] * ours(*observed)

    link, store = UncodedLink(SET, own=OwnParts(detector=detector)), tmp_path / "s.sqlite"
    (first,) = smnuc.ber(link, [20], 0, 5000, store=store)
    simulated.clear()
    assert smnuc.ber(link, [20], 0, 5000, store=store) == [first]
    assert not simulated
    gain[0] = -1.0
    assert smnuc.ber(link, [20], 0, 5000, store=store)[0].ber == pytest.approx(1 - first.ber)
    assert len({row["own_detector"] for row in smnuc.load_results(store)}) == 2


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
    ("parts", "cause"),
    [
        ({"detector": lambda *_: 1 / 0}, "own detector failed: ZeroDivisionError"),
        ({"detector": lambda *_: np.zeros(3)}, r"LLRs must have shape \(312, 5\), not \(3,\)"),
        ({"detector": lambda *_: np.full(1560, np.nan)}, "no NaN"),
        ({"channel": lambda x, rng: x}, "two arrays"),
        ({"channel": lambda x, rng: (x[:, 0], x)}, "at nr = 2"),
        ({"encoder": lambda _, n: np.full(n, 2), "decoder": max}, "only 0 and 1"),
    ],
)
def test_a_part_that_misbehaves_ends_the_run_with_the_cause(parts, cause):
    with pytest.raises(smnuc.SmnucError, match=cause):
        smnuc.bler(replace(LINK, own=OwnParts(**parts)), [0])


def test_settings_that_a_part_would_leave_without_effect_are_refused():
    with pytest.raises(InputError, match="only nr"):
        replace(LINK, channel=Channel(rician_k=1), own=OwnParts(channel=max))
    with pytest.raises(InputError, match="turbo"):
        replace(LINK, receiver=Receiver(turbo=9), own=OwnParts(detector=ours))
    with pytest.raises(InputError, match="go together"):
        OwnParts(encoder=max)
