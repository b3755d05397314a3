"""--latex, --csv and the figure's options, as the programs that read them see them."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import pytest

import smnuc
from smnuc.cli.main import COMMANDS, command_parser
from smnuc.formats.latex import latex_table
from tools import run_tool

QUICK = "--mcs 4 --prb 2 --jobs 1"
NAME = "50%_a&b"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    smnuc.save_table(replace(smnuc.scheme("sm-p", 2, 4), name=NAME), "t.json")


def typeset(package, body):
    """The log, and the text of the page."""
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{{package}}}\pdfpagewidth=50cm"
        rf"\begin{{document}}{body}\end{{document}}"
    )
    log = run_tool("pdflatex", "-halt-on-error", "-no-shell-escape", "paper.tex")
    return log, run_tool("pdftotext", "-layout", "paper.pdf", "-")


@pytest.mark.parametrize("command", COMMANDS)
def test_csv_comes_with_latex_and_a_plot_with_the_print_options(command):
    flags = command_parser(command).format_usage()
    assert ("--csv" in flags) == ("--latex" in flags)
    assert "--plot" not in flags or "--figure-size" in flags


def test_each_kind_of_result_compiles_with_its_name_and_figures(cli):
    both = "--scheme sm --table t.json --store s.sqlite"
    point = cli(f"bler {QUICK} {both} --snr -1 --errors 0 --blocks 37 --json").json["points"][1]
    assert cli(f"bler {QUICK} {both} --snr -1 --blocks 9 --harq 2").code == 0
    assert cli(f"ber --mcs 4 {both} --snr 5 --bits 1e4").code == 0
    assert cli(f"threshold {QUICK} {both} --bler 0.3 --precision 2").code == 0
    assert cli("results s.sqlite --latex table.tex").code == 0
    source = Path("table.tex").read_text()
    assert source.count(r"50\%\_a\&b &") == source.count(r"\toprule") == 4
    digits, exponent = f"{point['bler']:.2e}".split("e")
    assert rf"& $37$ & ${point['errors']}$ & ${digits}\times10^{{{int(exponent)}}}$ &" in source
    assert len(re.findall("50%.a&b", typeset("booktabs", r"\input{table}")[1])) == 4


def test_any_text_stays_text_in_latex():
    names = [
        r"\input{none}",
        "[1]",
        "*",
        "$x^2$ ~#}",
        "a--b<c>|",
        "1e-3",
        "中",
        "caf\u00e9 \u03b2\n",
    ]
    table = latex_table(["name", "x"], [[name, "1"] for name in names], "a\n^^M\\stop")
    Path("table.tex").write_text(table, "ascii")
    page = typeset("booktabs", r"\input{table}")[1]
    for shown in (r"\input{none}", "[1]", "*", "$x", "#}", "a--b<c>|", "1e-3", "U+4E2D", "\u03b2"):
        assert shown in page


@pytest.mark.parametrize("name", ["plain", NAME, "a, b"])
def test_pgfplots_reads_each_curve_of_the_csv(cli, name):
    smnuc.save_table(replace(smnuc.scheme("sm-p-blind", 2, 4), name=name), "u.json")
    line = f"bler {QUICK} --table u.json --snr -1,0 --blocks 40 --csv a.csv --json"
    points = cli(line, "--scheme", "sm", "--table", "t.json").json["points"]
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [row["scheme"] for row in rows] == [point["scheme"] for point in points]
    told = r"\typeout{AT \pgfkeysvalueof{/data point/x} \pgfkeysvalueof{/data point/y}}"
    log, _ = typeset(
        "pgfplots",
        rf"\tikz{{\begin{{axis}}\addplot[scatter, scatter/@pre marker code/.code={{{told}}}, "
        r"scatter/@post marker code/.code={}, restrict expr to domain={\thisrow{curve}}{1:1}] "
        r"table[col sep=comma, x=snr_db, y=bler]{a.csv};\end{axis}}",
    )
    read = [float(value) for pair in re.findall(r"AT (\S+) (\S+)", log) for value in pair]
    expected = [point[key] for point in points[2:4] for key in ("snr_db", "bler")]
    assert read == pytest.approx(expected, abs=1e-3)


def test_a_name_that_pgfplots_cannot_read_is_kept_and_noted(caplog):
    smnuc.save_csv([{"scheme": "a#b"}], "a.csv")
    assert "a#b" in Path("a.csv").read_text() and "column scheme" in caplog.text


def test_a_study_of_thresholds_is_drawn_against_its_setting(cli):
    Path("s.toml").write_text(
        'task = "threshold"\nmcs = 4\nprb = 2\nbler = 0.3\nprecision = 2\n[channel]\nnr = [1, 2]'
    )
    Path("s.json").write_text(cli("sweep s.toml --jobs 1 --json --plot a.svg").out)
    assert cli("plot threshold s.json -o b.svg").code == 0
    assert "receive antennas" in Path("a.svg").read_text()
    assert Path("a.svg").read_text() == Path("b.svg").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--plot a.pdf --xlim 3", "xlim must be two numbers"),
        ("--plot a.pdf --xlim 3,nan", "xlim must be two numbers"),
        ("--plot a.pdf --ylim 0,1", "logarithmic"),
        ("--plot a.pdf --legend a;a", "different names"),
        ("--plot a.pdf --against mcss", "did you mean 'mcs'"),
        ("--plot a.pdf --against mcs --draw bler", "is for thresholds"),
        ("--csv a.tex --latex a.tex", "different files"),
        ("--table t.json --latex t.json", "also an input"),
    ],
)
def test_a_bad_option_is_refused_before_the_run(cli, simulated, options, cause):
    assert cause in cli(f"threshold {QUICK} {options}").error
    assert not simulated


def test_a_figure_with_nothing_to_show_does_not_hide_the_floor(cli):
    done = cli("threshold --mcs 28 --prb 2 --estimation-error 0.5 --draw threshold --plot a.pdf")
    assert (done.code, "a.pdf was not drawn" in done.err) == (1, True)
    assert "no threshold exists" in done.error


def test_figure_options_without_a_plot_are_noted(cli):
    done = cli(f"bler {QUICK} --snr 0 --blocks 1 --figure-size single")
    assert "--figure-size has no effect without --plot" in done.err


def test_beside_other_schemes_smx_takes_the_antennas_that_share_the_bits(cli):
    line = "ber --nt 4 --bits-per-use 6 --snr 5 --bits 1e4 --json --scheme"
    done = cli(line, "sm,smx,qsm")
    sizes = [(p["scheme"], p["nt"], p["bits_per_use"]) for p in done.json["points"]]
    assert sizes == [("sm", 4, 6), ("smx", 3, 6), ("qsm", 4, 6)] and "3 of the 4" in done.err
    assert "no order gives smx" in cli(line, "smx").error
