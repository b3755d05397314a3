import json
from dataclasses import replace

import numpy as np
import pytest

import smnuc
from smnuc import InputError, export_table, load_table, scheme
from smnuc.formats.tables.document import to_document

PLAIN = scheme("nuc", 2, 16, hop=True)
SETS = [PLAIN, scheme("switched", 3, 4), scheme("sm-cr", 2, 4, hop=True)]


@pytest.mark.parametrize("table", SETS, ids=lambda table: table.name)
@pytest.mark.parametrize("format", ["json", "npz", "mat"])
def test_a_set_that_hops_comes_back_with_its_digest(table, format, tmp_path):
    assert export_table(table, tmp_path / f"t.{format}").omitted == ()
    assert load_table(tmp_path / f"t.{format}") == table != replace(table, hop=False)


def test_only_a_set_that_hops_has_the_key_and_needs_version_2():
    fixed = to_document(replace(PLAIN, hop=False))
    assert fixed["version"] == 1 and "hop" not in fixed
    assert to_document(PLAIN) == fixed | {"version": 2, "hop": True}


@pytest.mark.parametrize("format", ["csv", "npy", "coe", "mif", "mem"])
def test_a_format_without_room_for_it_says_so(format, caplog):
    assert export_table(scheme("switched", 2, 4), format=format).omitted == ("hop",)
    assert "cannot hold this table's hop" in caplog.text


def test_a_header_defines_hop_only_for_a_set_that_hops():
    assert b"#define SMNUC_NUC_HOP 1\n" in export_table(PLAIN, format="c").content
    assert b"_HOP" not in export_table(replace(PLAIN, hop=False), format="c").content


def test_hop_must_be_true_or_false(tmp_path):
    (tmp_path / "t.json").write_text(json.dumps(to_document(PLAIN) | {"hop": "no"}))
    np.savez(tmp_path / "t.npz", constellation=[1, -1, 1j, -1j], hop=2)
    for name, cause in [("t.json", "true or false"), ("t.npz", "0 or 1")]:
        with pytest.raises(InputError, match=f"hop.*{cause}"):
            load_table(tmp_path / name)


def test_constellation_objects_come_with_a_warning(caplog):
    smnuc.to_constellations(replace(PLAIN, hop=False))
    assert "hops" not in caplog.text
    smnuc.to_constellations(PLAIN)
    assert "hops" in caplog.text
