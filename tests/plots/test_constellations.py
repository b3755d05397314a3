import numpy as np

from smnuc import SignalSet, scheme
from smnuc.plots.constellations import constellation_figure


def test_each_antenna_shows_the_values_that_it_sends_once_and_no_zero():
    (axes,) = constellation_figure([scheme("qsm", 2, order=4)]).axes
    expected = {complex(re, im) for re in (-1, 0, 1) for im in (-1, 0, 1)} - {0}
    assert [len(line.get_xydata()) for line in axes.lines] == [8, 8]
    assert set(np.round(axes.lines[1].get_xydata() @ [1, 1j] * np.sqrt(2), 6)) == expected


def test_a_shared_value_is_labelled_with_the_bits_that_decide_it():
    (axes,) = constellation_figure([scheme("smx", 2, order=2)], labels=True).axes
    assert sorted(text.get_text() for text in axes.texts) == ["0x", "1x", "x0", "x1"]


def test_labels_that_share_a_point_are_written_once():
    merged = SignalSet.from_points([1, 1.0001, -1, 1j], [0] * 4)
    (axes,) = constellation_figure([merged], labels=True).axes
    assert [text.get_text() for text in axes.texts] == ["0x", "10", "11"]


def test_of_many_antennas_only_the_first_has_a_marker_and_labels():
    figure = constellation_figure([scheme("sm", 256, order=2)], labels=True)
    names = [text.get_text() for text in figure.legends[0].texts]
    assert names == ["antenna 0", "other antennas"]
    assert [text.get_text() for text in figure.axes[0].texts] == ["000000000", "100000000"]
