import pytest

import smnuc
from hdl_folder import words_of

LINE = "hdl --mcs 4 --prb 1"


def test_the_folder_has_the_exported_table_and_a_page_with_its_figures(cli, tmp_path):
    options = "--scheme nuc --word-length 10"
    report = cli(f"{LINE} {options} --nr 2 --llr-bits 5 --lanes 2 --json -o", tmp_path).json
    assert (report["nr"], report["llr_bits"], report["clocks_per_use"]) == (2, 5, 4)
    cli(f"export --mcs 4 {options} -o", tmp_path / "own.mem")
    assert words_of(tmp_path / "mem/table.mem") == words_of(tmp_path / "own.mem")
    assert f"| `smnuc_rx` | 4 | {report['rx_latency']} |" in (tmp_path / "README.md").read_text()


def test_a_tables_name_stays_text(tmp_path):
    name = "`x`\n$(shell false) */ <b> $NT MARK"
    table = smnuc.SignalSet.from_constellation([1, -1], [1, 1j], name=name)
    smnuc.write_hdl(table, smnuc.Frame(0, prb=1), tmp_path)
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path.name for path in files if "MARK" in path.read_text()] == ["README.md"]
    shown = "`~60x~60~0A~24(shell false) ~2A~2F ~3Cb~3E ~24NT MARK`"
    assert shown in (tmp_path / "README.md").read_text()


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--scheme smx", "several antennas at once"),
        ("--scheme sm-p", "feedback"),
        ("--scheme pas", "shaped"),
        ("--scheme sm,nuc", "one signal set"),
        ("--nr 5", "5 receive antennas"),
        ("--lanes 3", "power of 2"),
        ("--lanes 16", "from 1 to 8"),
        ("--word-length 3", "from 4 to 16"),
        ("--uses 2000000", "uses must be"),
        ("--demapper log-map", "not log-map"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(options, reason, cli, tmp_path):
    assert reason in cli(f"{LINE} {options} -o", tmp_path / "out").error
    assert not (tmp_path / "out").exists()


def test_it_writes_over_its_own_folder_but_not_over_a_projects_makefile(cli, tmp_path):
    for options in ("--hop", ""):
        assert not cli(f"{LINE} {options} -o", tmp_path / "ours").code
    assert not (tmp_path / "ours/mem/phases.mem").exists()
    (tmp_path / "Makefile").write_text("mine")
    assert "Makefile is not ours" in cli(f"{LINE} -o", tmp_path).error
    assert (tmp_path / "Makefile").read_text() == "mine"


def test_a_setting_without_effect_gets_a_note(cli, tmp_path):
    assert "--rician-k has no effect" in cli(f"{LINE} --rician-k 3 -o", tmp_path).err
    assert not cli(f"{LINE} --nr 2 --llr-bits 7 -o", tmp_path).err
