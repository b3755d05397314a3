import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

from smnuc import InputError, load_table, save_table, scheme
from smnuc.formats.tables.document import from_document, to_document, to_text
from table_cases import codeword_sets, set_with_every_field, signal_sets


def test_a_version_1_file_still_loads_with_every_field():
    table = load_table(Path(__file__).parents[2] / "data" / "version_1.json")
    assert table.digest == "6702f60c07359b7dfbd53bd0b0d56587f452439aabf66df91c73b16d48484bd0"
    assert (table.name, table.provenance, table.feedback) == (
        "all fields",
        {"mcs": 4, "seed": 1},
        True,
    )
    assert table.points[3] == pytest.approx(-1.5 / np.sqrt(4 * 0.625))
    assert table.alpha[1] / table.alpha[0] == pytest.approx(0.5j)


def test_a_version_2_file_still_loads_with_every_field():
    table = load_table(Path(__file__).parents[2] / "data" / "version_2.json")
    assert table.digest == "7de995acb957dca7c08c6ca93186558aad13a74b17834e1d5b598302f9d3f533"
    assert (table.name, table.provenance, table.order) == ("all fields", {"mcs": 4}, 4)
    assert np.array_equal(table.codewords.round(9), scheme("alamouti", 2, 4).codewords.round(9))


@given(signal_sets | codeword_sets)
def test_saving_keeps_the_digest_and_the_order(signal_set):
    back = from_document(json.loads(to_text(signal_set)))
    assert (back.digest, back.order) == (signal_set.digest, signal_set.order)


@pytest.mark.parametrize(("name", "version"), [("sm-p", 1), ("ssk", 1), ("sm-cr", 2), ("gsm", 2)])
def test_only_what_version_1_cannot_hold_is_written_as_version_2(name, version):
    document = to_document(scheme(name, 4, 4))
    assert document["version"] == version
    assert from_document(document) == scheme(name, 4, 4)


def test_a_nameless_table_is_named_after_its_file(tmp_path):
    save_table(set_with_every_field(name=""), tmp_path / "mine.json")
    assert load_table(tmp_path / "mine.json").name == "mine"


def test_a_constellation_and_alpha_are_enough():
    table = from_document({"constellation": [1, "-1"], "alpha": [[2, 0], "0+2i"]})
    assert table.points.tolist() == [1, 1j, -1, -1j]


def test_factors_are_scaled_with_the_points(caplog):
    caplog.set_level("INFO")
    document = to_document(set_with_every_field())
    document["alpha"] = (2 * np.array(document["alpha"])).tolist()
    for row in document["points"]:
        row.update(re=2 * row["re"], im=2 * row["im"])
    assert from_document(document).points == pytest.approx(set_with_every_field().points)
    assert "mean power is 4" in caplog.text


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda d: d["points"].pop(5), "label 5 is missing"),
        (lambda d: d["points"].pop(0), "label 0 is missing"),
        (lambda d: d["points"][5].update(label=4), "label 4 appears more than once"),
        (lambda d: d["points"][5].update(label=4.5), "whole number"),
        (lambda d: d["points"][5].update(re=float("nan")), r"points\[5\]: re: nan is NaN"),
        (lambda d: d["points"][5].update(im=True), r"points\[5\]: im: True is not a number"),
        (lambda d: d["points"][5].pop("antenna"), "antenna: the key is missing"),
        (lambda d: d["points"][5].update(antenna=0), "same number of labels"),
        (lambda d: [row.update(re=0, im=0) for row in d["points"]], "no power"),
        (lambda d: d.update(version=6, novelty=1), "version 6.*upgrade"),
        (lambda d: d.update(format="other"), "not a table"),
        (lambda d: d.update(llr_scale=[1, 1, 1]), "did you mean 'llr_scales'"),
        (lambda d: d.update(feedback="false"), "feedback must be true or false"),
        (lambda d: d.update(nt=4), "nt is 4, but the points make it 2"),
        (lambda d: d.update(alpha=[1, 1]), "not alpha"),
        (lambda d: d.update(provenance={"ami": float("inf")}), "provenance"),
    ],
)
def test_a_damaged_table_is_refused_with_file_and_cause(tmp_path, damage, cause):
    document = to_document(set_with_every_field())
    damage(document)
    (tmp_path / "t.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=f"t.json: .*{cause}"):
        load_table(tmp_path / "t.json")


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"nt": 1, "nt": 2}', "twice"), ('{"nt": 1', "not valid JSON"), ("[" * 10**5, "not valid")],
    ids=["repeated key", "cut off", "deep"],
)
def test_broken_json_is_refused(tmp_path, text, cause):
    (tmp_path / "t.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_table(tmp_path / "t.json")
