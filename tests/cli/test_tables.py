from smnuc import scheme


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
