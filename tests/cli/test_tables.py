from smnuc import save_table, scheme
from table_cases import random_codeword_set


def test_the_list_follows_the_filters(cli):
    tables = cli("tables --nt 4 --mcs 7 --json").json["tables"]
    assert [(table["scheme"], table["nt"], table["mcs"]) for table in tables] == [
        (name, 4, 7) for name in ("nuc", "nuc-free", "nuc-id")
    ]
    assert len(cli("tables").out.splitlines()) == 1 + 3 * 2 * 29
    assert "smnuc optimize" in cli("tables --nt 8").error


def test_one_table_is_shown_with_its_command_and_every_label(cli):
    table, text = scheme("nuc", 2, 16), cli("tables --scheme nuc --nt 2 --mcs 16").out
    assert f"command: {table.provenance['command']}\n" in text
    last = ["11111", str(table.antennas[31]), f"{table.points[31].real:.6f}"]
    assert text.splitlines()[-1].split()[:3] == last


def test_a_case_with_no_table_gives_the_command_that_makes_one(cli):
    error = cli("tables --scheme nuc-id --nt 8 --mcs 3").error
    assert "smnuc optimize --nt 8 --mcs 3 --family free --turbo 20" in error


def test_codewords_are_shown_by_slot_and_antenna(cli):
    text = cli("tables --scheme alamouti --order 4").out
    assert "rf_chains: 2\n" in text
    assert text.splitlines()[-1].split() == [
        "1111",
        "1",
        "0.500000-0.500000j",
        "-0.500000+0.500000j",
    ]


def test_prescalings_are_shown_after_the_points(cli):
    last = cli("tables --scheme sm-cr --order 4 --candidates 3").out.splitlines()[-1].split()
    assert last == ["2", *(f"{x:.6f}" for x in scheme("sm-cr", 2, order=4).prescalings[2])]


def test_a_set_with_no_whole_bits_per_use_is_shown_and_exported(cli, tmp_path):
    path = tmp_path / "half.json"
    save_table(random_codeword_set(bits=3, slots=2), path)
    assert cli(f"tables --table {path} --json").json["bits_per_use"] == 1.5
    assert cli(f"export --table {path} --format c --json").json["bits_per_use"] == 1.5


def test_hopping_is_shown(cli):
    assert "hop: true\n" in cli("tables --scheme sm --order 4 --hop").out
    assert cli("tables --scheme sm --order 4 --json").json["hop"] is False
    assert "one table" in cli("tables --hop").error
