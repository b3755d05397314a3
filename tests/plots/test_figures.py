import numpy as np
import pytest

from smnuc import InputError, scheme
from smnuc.plots import bler_figure, check_figure_path, constellation_figure, save_figure


def point(name, snr_db, errors):
    bler = errors / 100
    ci95 = [bler / 2, 2 * bler + 0.03]
    return {"scheme": name, "snr_db": snr_db, "errors": errors, "bler": bler, "ci95": ci95}


def test_each_antenna_has_its_own_marker_on_its_own_points():
    signal_set = scheme("sm-p-blind", 16, 0)
    (axes,) = constellation_figure([signal_set]).axes
    assert len({line.get_marker() for line in axes.lines}) == 16
    for antenna, line in enumerate(axes.lines):
        drawn = line.get_xydata() @ [1, 1j]
        np.testing.assert_allclose(drawn, signal_set.points[signal_set.antennas == antenna])


def test_bler_curves_show_intervals_and_a_clean_point_as_its_upper_bound():
    (axes,) = bler_figure([point("a", 2, 5), point("a", 3, 0), point("a", 1, 40)]).axes
    curve, bound = axes.containers
    np.testing.assert_allclose(curve[0].get_xydata(), [[1, 0.4], [2, 0.05]])
    np.testing.assert_allclose(curve[2][0].get_segments()[1], [[2, 0.025], [2, 0.13]])
    np.testing.assert_allclose(bound[0].get_xydata(), [[3, 0.03]])


def test_names_stay_text(tmp_path):
    name = r"_mine $\nonsense{$"
    figure = bler_figure([point(name, 1, 5)], title=name)
    save_figure(figure, tmp_path / "figure.svg")
    assert [text.get_text()[:5] for text in figure.axes[0].get_legend().get_texts()] == ["_mine"]


@pytest.mark.parametrize(("name", "cause"), [("a.jpeg2", ".png"), ("none/a.png", "cannot write")])
def test_a_bad_path_is_refused_early(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_figure_path(tmp_path / name)
