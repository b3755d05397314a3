import shlex

import pytest

from smnuc import Frame, InputError, capacity, limit_db, scheme, shipped_tables

DESIGNED = ("nuc", "nuc-free", "nuc-id")


def test_every_mcs_of_two_and_four_antennas_has_its_three_tables():
    found = [(table["scheme"], table["nt"], table["mcs"]) for table in shipped_tables()]
    assert found == [(name, nt, mcs) for name in DESIGNED for nt in (2, 4) for mcs in range(29)]


@pytest.mark.parametrize("name", DESIGNED)
@pytest.mark.parametrize("nt", [2, 4])
def test_each_table_is_what_its_record_says(name, nt):
    for mcs in range(29):
        table = scheme(name, nt, mcs)
        record, words = table.provenance, shlex.split(table.provenance["command"])
        flags = dict(zip(words[2::2], words[3::2], strict=True))
        assert [flags[key] for key in ("--nt", "--mcs", "--seed")] == [
            str(nt),
            str(mcs),
            str(record["seed"]),
        ]
        assert (table.nt, table.order) == (nt, 2 ** Frame(mcs).qm)
        assert (table.alpha is not None) == (name == "nuc")
        assert (table.bit_assignment is not None) == ("--turbo" in flags) == (name == "nuc-id")
        again = capacity(table, record["design_snr_db"], draws=1 << 15, seed=99)
        assert again.bicm == pytest.approx(record["ami"], abs=0.05)


@pytest.mark.parametrize("nt", [2, 4])
def test_the_simulated_thresholds_lie_above_the_capacity_limits(nt):
    simulated = [table for table in shipped_tables(nt=nt) if table["threshold_db"] is not None]
    assert len(simulated) >= 27
    for row in simulated:
        kind = "cm" if row["scheme"] == "nuc-id" else "bicm"
        table, frame = scheme(row["scheme"], nt, row["mcs"]), Frame(row["mcs"])
        assert row["threshold_db"] > limit_db(table, frame, kind=kind, draws=1 << 14)


def test_only_designed_schemes_are_listed():
    with pytest.raises(InputError, match="nuc, nuc-free, nuc-id"):
        shipped_tables("sm")
