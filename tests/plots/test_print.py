"""Figures for print, judged by their pixels and by poppler."""

import re

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import smnuc
from smnuc import Channel, Frame, InputError, Link, Receiver, plots, scheme
from smnuc.plots import PlotOptions
from tools import run_tool


def curve(name="sm", shift=0.0, **settings):
    rates = {snr: 10 ** (-((snr / 5) ** 2)) for snr in range(10)}
    return [
        {"scheme": name, "snr_db": snr + shift, "ebn0_db": snr + shift - 3, **settings}
        | {"bler": rate, "ci95": [rate / 2, min(1, 2 * rate)]}
        for snr, rate in rates.items()
    ]


def many(count, name="scheme "):
    return [point for index in range(count) for point in curve(f"{name}{index}", index)]


def names(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def pixels(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[::-1]


@pytest.mark.parametrize(
    ("size", "count", "name"),
    [
        ("single", 2, "s"),
        ("single", 5, "s"),
        ("single", 12, "a scheme "),
        ("single", 3, "a long name " * 12),
        ("double", 12, "s"),
        ("screen", 12, "a scheme "),
    ],
)
def test_a_legend_lies_within_the_figure_and_covers_no_data(size, count, name):
    figure = plots.bler_figure(many(count, name), options=PlotOptions(size))
    (axes,) = figure.axes
    pixels(figure)
    box, words = axes.get_legend().get_window_extent(), axes.xaxis.label.get_window_extent()
    assert figure.bbox.count_contains(box.corners()) == 4 and not box.overlaps(words)
    figure.set_layout_engine("none")
    axes.get_legend().remove()
    before = pixels(figure)
    for artist in (*axes.lines, *axes.collections):
        artist.set_visible(False)
    data = (pixels(figure) != before).any(axis=2)
    assert data.any() and not data[int(box.y0) : int(box.y1), int(box.x0) : int(box.x1)].any()


def test_twelve_curves_differ_without_colour():
    (axes,) = plots.bler_figure(many(12)).axes
    assert len({container[0].get_marker() for container in axes.containers}) == 12
    assert {container[0].get_linestyle() for container in axes.containers} == {"-", "--"}


@pytest.mark.parametrize(("size", "points"), [("single", 252), ("double", 515.52)])
def test_a_pdf_has_the_columns_width_and_embeds_truetype_fonts(tmp_path, size, points):
    path, options = tmp_path / "a.pdf", PlotOptions(size, title="50%_a&b $x$")
    plots.save_figure(plots.bler_figure(many(2), options=options), path)
    assert b"/Type3" not in path.read_bytes() and b"/FontFile2" in path.read_bytes()
    fonts = run_tool("pdffonts", path).splitlines()[2:]
    assert fonts and all(re.search(r"TrueType +\S+ +yes", font) for font in fonts)
    assert f"{points} x" in run_tool("pdfinfo", path)
    assert "50%_a&b $x$" in run_tool("pdftotext", path, "-")


def test_only_the_first_of_several_points_without_errors_gets_an_arrow():
    clean = [{"snr_db": snr, "bler": 0, "ci95": [0, 1e-4]} for snr in (12, 10, 11)]
    (axes,) = plots.bler_figure(curve() + [point | {"scheme": "sm"} for point in clean]).axes
    assert axes.containers[1][0].get_xydata().tolist() == [[10, 1e-4]]


def described(name="sm", nt=2, channel=None, receiver=None, mcs=4, **settings):
    signal_set = scheme(name, nt, mcs, **settings)
    return Link(signal_set, Frame(mcs), channel or Channel(), receiver or Receiver()).describe()


@pytest.mark.parametrize(
    ("links", "expected"),
    [
        ([{}, {"name": "siso"}, {"name": "switched"}], ["sm", "siso", "switched"]),
        ([{}, {"name": "nuc", "channel": Channel(nr=2)}], ["sm, Nr = 1", "nuc, Nr = 2"]),
        ([{}, {"receiver": Receiver(turbo=20)}], ["sm", "sm, 20 rounds"]),
        ([{}, {"receiver": Receiver("log-map")}], ["sm, max-log", "sm, log-map"]),
        ([{}, {"hop": True}], ["sm", "sm, hopping"]),
        ([{}, {"order": 16}, {"name": "nuc"}], ["sm, M = 4", "sm, M = 16", "nuc"]),
        (
            [{"name": "gsm", "nt": 4, "active": active} for active in (2, 3)],
            ["gsm, 2 active", "gsm, 3 active"],
        ),
    ],
)
def test_a_legend_says_how_the_curves_differ(links, expected):
    points = [point | described(**link) for link in links for point in curve()]
    assert names(plots.bler_figure(points)) == expected


def test_the_options_set_the_axes_and_the_words():
    words = {"title": "t", "xlabel": "x", "ylabel": "y", "legend": ("A", "B")}
    options = PlotOptions("single", "ebn0", (0, 5), (1e-3, 1), **words)
    figure = plots.bler_figure(many(2), options=options)
    (axes,) = figure.axes
    assert axes.containers[0][0].get_xdata().tolist() == list(range(-3, 7))
    assert (axes.get_xlim(), axes.get_ylim()) == ((0, 5), (1e-3, 1))
    assert [axes.get_title(), axes.get_xlabel(), axes.get_ylabel(), *names(figure)] == [*"txyAB"]


def test_an_uncoded_curve_has_its_bound_and_a_coded_one_no_interval_of_another_rate():
    link = smnuc.UncodedLink(scheme("siso", 1, order=2))
    figure = plots.ber_figure(p.describe() for p in smnuc.ber(link, [0, 10], 100, jobs=1))
    (bound,) = (
        line
        for line in figure.axes[0].lines
        if line.get_linestyle() == ":" and line.get_xydata().size
    )
    assert bound.get_ydata() == pytest.approx((1 - np.sqrt([1 / 2, 10 / 11])) / 2)
    (coded,) = plots.ber_figure(point | {"ber": 0.01} for point in curve()).axes[0].containers
    assert not coded.has_yerr


def test_throughput_is_drawn_as_reported_or_else_follows_from_the_bler():
    harq = [point | {"throughput": 0.4, "throughput_ci95": [0.3, 0.5]} for point in curve("b")]
    plain, combined = plots.throughput_figure(curve("a") + harq).axes[0].containers
    assert plain[0].get_ydata() == pytest.approx([1 - point["bler"] for point in curve()])
    assert set(combined[0].get_ydata()) == {0.4}


def threshold(snr_db, **link):
    found = {"snr_db": snr_db, "ci95_db": [snr_db - 0.1, snr_db + 0.2], "ebn0_db": snr_db - 3}
    return described(**link) | found | {"target_bler": 0.01}


def test_thresholds_run_along_the_most_swept_setting_although_the_table_changes(caplog):
    rows = [
        threshold(mcs / nr, mcs=mcs, channel=Channel(nr=nr)) for mcs in (20, 4, 12) for nr in (1, 2)
    ]
    rows[-1] |= {"snr_db": None, "ci95_db": None, "ebn0_db": None}
    figure = plots.threshold_figure(rows, options=PlotOptions(snr_axis="ebn0"))
    first, second = figure.axes[0].containers
    assert (names(figure), figure.axes[0].get_xlabel()) == (["sm, Nr = 1", "sm, Nr = 2"], "MCS")
    assert first[0].get_xydata().tolist() == [[4, 1], [12, 9], [20, 17]]
    np.testing.assert_allclose(first[2][0].get_segments()[0], [[4, 0.9], [4, 1.2]])
    np.testing.assert_array_equal(second[0].get_ydata(), [-1, np.nan, 7])
    assert "leaves out 1 " in caplog.text
    assert names(plots.threshold_figure(rows, "nr")) == [f"sm, MCS {mcs}" for mcs in (20, 4, 12)]


def test_a_setting_that_is_no_number_gets_a_tick_for_each_value():
    rows = [threshold(9, channel=Channel(fading)) for fading in ("awgn", "tdla30")]
    (axes,) = plots.threshold_figure(rows).axes
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["awgn", "tdla30"]
    with pytest.raises(InputError, match="did you mean 'doppler_hz'"):
        plots.threshold_figure(rows, "doppler")
