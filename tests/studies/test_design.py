from types import SimpleNamespace

import pytest

import smnuc
from smnuc import (
    Channel,
    Design,
    Frame,
    Link,
    Receiver,
    TransportLayout,
    optimize,
    scheme,
    threshold,
)
from smnuc.analysis.protograph import code_block
from smnuc.studies.designs import _question


def test_a_simulated_design_beats_sm_on_other_frames_too():
    table = optimize(Design(2, Frame(0), starts=2, finalists=1))
    ours, plain = (
        threshold(Link(each, Frame(0)), precision_db=0.15, seed=7).snr_db
        for each in (table, scheme("sm", 2, 0))
    )
    assert ours == pytest.approx(table.provenance["threshold_db"], abs=0.25)
    assert ours < plain - 2


def test_a_design_for_the_outage_beats_one_for_the_mean_in_the_worst_direction():
    frame, channel = Frame(9, prb=4), Channel("awgn", angle_deg="random")
    outage, mean = (
        optimize(Design(2, frame, None, channel, starts=1, finalists=0, **settings), jobs=1)
        for settings in ({"target_bler": 0.05}, {"objective": "gmi"})
    )

    def worst_db(table):
        fixed = (Channel("awgn", angle_deg=angle) for angle in range(-60, 61, 5))
        return max(smnuc.limit_db(table, frame, each, "gmi", 4096, jobs=1) for each in fixed)

    assert worst_db(outage) < worst_db(mean) - 0.3


def test_finalists_are_simulated_at_the_target_and_more_coarsely_in_slow_fading(monkeypatch):
    asked = []

    def record(link, bler, precision_db, *_):
        asked.append((link.signal_set.hop, bler, precision_db))
        return SimpleNamespace(snr_db=1.0)

    monkeypatch.setattr("smnuc.studies.design.threshold", record)
    monkeypatch.setattr("smnuc.studies.design.search", lambda _, simulate, *__: simulate(table, 0))
    table = scheme("sm", 2, 4, hop=True)
    optimize(Design(2, Frame(4)))
    optimize(Design(2, Frame(4), channel=Channel(coherence=5000), target_bler=0.1))
    assert asked == [(True, 0.01, 0.05), (True, 0.1, 0.3)]


def test_a_study_designs_with_hopping_and_defaults_stay_out_of_the_key(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text('task = "design"\nmcs = 4\n[design]\nhop = [false, true]')
    plain, hopping = smnuc.load_study(path).designs
    assert not {"hop", "target_bler"} & set(_question(plain))
    assert _question(hopping)["hop"] is True
    assert hopping.command() == plain.command().replace("--seed", "--hop --seed")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"hop": "no"}, "true or false"),
        ({"target_bler": 1}, "target BLER"),
        ({"receiver": Receiver(estimator="pilots")}, "pilots cannot follow"),
    ],
)
def test_a_design_refuses_at_once_what_cannot_be_done(settings, message):
    with pytest.raises(smnuc.InputError, match=message):
        Design(2, Frame(4), **settings)


@pytest.mark.parametrize("name", ["nuc-free", "nuc-id"])
def test_the_link_decodes_within_a_decibel_above_the_predicted_threshold(name):
    table, receiver = scheme(name, 2, 7), Receiver(turbo=20 if name == "nuc-id" else 0)
    predicted_db = table.provenance["design_snr_db"]
    found = threshold(Link(table, Frame(7), receiver=receiver), 0.1, 0.1, start_db=predicted_db)
    assert 0 < found.snr_db - predicted_db < 1


@pytest.mark.parametrize("prb", [1, 2, 3, 5, 25, 273])
@pytest.mark.parametrize("nt", [1, 2, 16])
def test_the_analysis_sizes_code_blocks_as_the_encoder_does(prb, nt):
    for mcs in range(29):
        frame, signal_set = Frame(mcs, prb=prb), scheme("sm", nt, mcs)
        layout = TransportLayout(frame, signal_set)
        expected = (layout.base_graph, layout.lifting_size, layout.block_bits)
        assert code_block(frame, signal_set.bits_per_use)[:3] == expected
