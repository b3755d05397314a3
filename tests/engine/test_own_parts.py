import importlib.util
from dataclasses import replace
from functools import partial, update_wrapper
from pathlib import Path

import numpy as np
import pytest

import smnuc
from smnuc import Channel, Frame, InputError, Link, OwnParts, Receiver, UncodedLink
from smnuc.engine.flowgraph import LinkFlowgraph

EXAMPLES = Path(__file__).parents[2] / "examples"
SET = smnuc.scheme("gsm", 3, order=4)
LINK = Link(SET, Frame(4, prb=2), Channel(nr=2))
TDL = Channel("tdl-a", nr=2, delay_spread_ns=100)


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


@pytest.mark.parametrize(
    ("signal_set", "channel", "settings", "snr_db"),
    [
        (smnuc.scheme("nuc-id", 2, 9), Channel(), {"turbo": 20}, 5),
        (smnuc.scheme("alamouti", 2, order=4), Channel(nr=2), {"turbo": 4}, 0.5),
        (SET, TDL, {"turbo": 4, "estimator": "pilots"}, 3),
        (SET, TDL, {"estimator": "pilots"}, 3),
        (SET, Channel(nr=2), {"turbo": 4, "harq": 2}, -3.8),
        (SET, replace(TDL, nr=1), {"harq": 2, "estimator": "pilots"}, 3),
    ],
)
def test_log_map_in_numpy_fails_on_our_frames(signal_set, channel, settings, snr_db):
    link = Link(signal_set, Frame(9, prb=2), channel, Receiver("log-map", **settings))
    own = OwnParts(detector=example("own_iterative_detector").log_map)
    graphs = [LinkFlowgraph(each, snr_db, frames=100) for each in (link, replace(link, own=own))]
    for graph in graphs:
        graph.run()
        graph.check()
    built_in, numpy = ({row[0] for row in graph.counter.failures()} for graph in graphs)
    assert 15 < len(built_in) < 85
    # Rounds turn a rounding of the LLRs into another fate for up to one frame in ten. Unrelated
    # receivers would differ on twice this many, and a worse one mostly in one direction.
    differing = len(built_in ^ numpy)
    assert differing <= (len(built_in) * (1 - len(built_in) / 100) if "turbo" in settings else 3)
    assert abs(len(built_in) - len(numpy)) <= 3 * differing**0.5


def test_priors_reach_a_detector_however_it_names_them():
    seen = []

    def note(y, h, noise_variance, signal_set, known):
        seen.append(known)
        return ours(y, h, noise_variance, signal_set)

    def by_place(y, h, noise_variance, signal_set, known, /):
        return note(y, h, noise_variance, signal_set, known)

    def by_name(*observed, gain=1, priors="the default"):
        return note(*observed, priors)

    for detector in (note, by_place, by_name):
        link = replace(LINK, receiver=Receiver(turbo=2), own=OwnParts(detector=detector))
        seen.clear()
        smnuc.bler(link, [-5], 0, 1)
        assert [(each.shape, each.any()) for each in seen] == [((312, 5), False), ((312, 5), True)]
    smnuc.bler(replace(link, receiver=Receiver()), [-5], 0, 1)
    assert seen[-1] == "the default"


@pytest.mark.parametrize("harq", [1, 2])
@pytest.mark.parametrize(
    ("detector", "cause"),
    [
        (lambda *_, priors: 1 // int(not priors.any()) * ours(*_), "ZeroDivisionError"),
        (lambda *_, priors: priors.T, r"must have shape \(312, 5\), not \(5, 312\)"),
        (lambda *_, priors: exit(3), "SystemExit"),
    ],
)
def test_a_detector_that_fails_in_any_round_ends_the_run_with_the_cause(harq, detector, cause):
    link = replace(LINK, receiver=Receiver(turbo=5, harq=harq), own=OwnParts(detector=detector))
    with pytest.raises(smnuc.SmnucError, match=cause):
        smnuc.bler(link, [-5])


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
    code = OwnParts(encoder=max, decoder=max)
    with pytest.raises(InputError, match="need our decoder"):
        replace(LINK, receiver=Receiver(turbo=9), own=code)
    for own in (code, OwnParts(detector=ours)):
        with pytest.raises(InputError, match="no effect"):
            replace(LINK, receiver=Receiver(detector="list"), own=own)
    with pytest.raises(InputError, match="go together"):
        OwnParts(encoder=max)


def test_two_wrapped_partials_never_share_a_stores_counts(tmp_path):
    def scaled(x, rng, gain):
        h = np.full((len(x), 2, 3), gain) * np.exp(2j * np.pi * rng.random((len(x), 2, 3)))
        return np.einsum("nra,na->nr", h, x), h

    errors = []
    for gain in (1.0, 0.01):
        own = OwnParts(channel=update_wrapper(partial(scaled, gain=gain), scaled))
        points = smnuc.bler(replace(LINK, own=own), 10, blocks=5, store=tmp_path / "store")
        errors.append(points[0].errors)
    assert errors == [0, 5]


def test_notes_and_legends_name_an_own_channel_as_such(caplog):
    def scaled(x, rng, gain):
        return gain * x.sum(axis=1, keepdims=True), np.full((len(x), 1, 2), gain)

    links = [
        Link(smnuc.scheme("nuc", 2, 4), Frame(4), own=OwnParts(channel=partial(scaled, gain=gain)))
        for gain in (1.0, 2.0)
    ]
    points = [point for link in links for point in smnuc.bler(link, -9, blocks=2)]
    assert "is used with an own channel" in caplog.text
    legend = smnuc.plots.bler_figure(points).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [
        "nuc, scaled 1 channel",
        "nuc, scaled 2 channel",
    ]


def test_the_surface_example_has_the_errors_of_a_surface_that_is_really_switched():
    rng, uses, elements, snr_db = np.random.default_rng(0), 20_000, 16, -7
    link = example("own_surface").link_of(elements)
    labels, points = rng.integers(16, size=uses), smnuc.qam(4)
    paths = rng.normal(size=(uses, 4, elements, 2)) @ [1, 1j] / np.sqrt(2 * elements)
    # What arrives for each label, whose last two bits name the antenna that the surface serves.
    arrivals = [
        points[label // 4] * (paths * np.exp(-1j * np.angle(paths[:, [label % 4]]))).sum(axis=2)
        for label in range(16)
    ]
    noise = rng.normal(size=(uses, 4, 2)) @ [1, 1j] * 10 ** (-snr_db / 20) / np.sqrt(2)
    y = np.array(arrivals)[labels, np.arange(uses)] + noise
    wrong = np.linalg.norm(y - arrivals, axis=2).argmin(axis=0) != labels
    (point,) = smnuc.ber(link, [snr_db], 0, 4 * uses)
    assert 0.1 < point.ser == pytest.approx(wrong.mean(), rel=0.05)
