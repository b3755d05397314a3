import pytest

from smnuc import Design, Frame, Link, Receiver, TransportLayout, optimize, scheme, threshold
from smnuc.analysis.protograph import code_block


def test_a_simulated_design_beats_sm_on_other_frames_too():
    table = optimize(Design(2, Frame(0), starts=2, finalists=1))
    ours, plain = (
        threshold(Link(each, Frame(0)), precision_db=0.15, seed=7).snr_db
        for each in (table, scheme("sm", 2, 0))
    )
    assert ours == pytest.approx(table.provenance["threshold_db"], abs=0.25)
    assert ours < plain - 2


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
