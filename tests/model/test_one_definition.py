"""Every place that names a setting agrees with the dataclass that defines it."""

import ast
import json
import shlex
from dataclasses import MISSING, fields, replace
from pathlib import Path

import pytest
import yaml

import smnuc
from smnuc import Channel, Frame, Link, Receiver, Waveform
from smnuc.campaign.export import labelled
from smnuc.model.settings import flag_of, names_of, options_of

ROOT = Path(__file__).parents[2]
# A value for each setting that is not its default. A new setting needs one here.
OTHER = {
    Frame: {"mcs": 5, "mcs_table": 3, "prb": 3, "re_per_prb": 144, "rv": 3, "n_rnti": 2, "n_id": 2},
    Channel: {
        "fading": "awgn",
        "nr": 2,
        "coherence": 7,
        "rician_k": 2.0,
        "correlation": 0.5,
        "antenna_gains_db": [0.0, -3.0],
        "estimation_error": 0.1,
    },
    Receiver: {"demapper": "log-map", "decoder": "min-sum", "iterations": 7, "turbo": 9},
}
LINK = Link(smnuc.scheme("sm", 2, 4), Frame(4, prb=2))
CASES = [(part, name) for part in OTHER for name in names_of(part)]


def changed(part, name):
    attribute = part.__name__.lower()
    value = replace(getattr(LINK, attribute), **{name: OTHER[part][name]})
    return replace(LINK, **{attribute: value})


@pytest.mark.parametrize(("part", "name"), CASES)
def test_a_setting_reaches_studies_results_and_the_stores_key(part, name, tmp_path):
    link, value = changed(part, name), OTHER[part][name]
    top = {"mcs": 4, "prb": 2} | ({name: value} if part is Frame else {})
    text = "".join(f"{key} = {number}\n" for key, number in top.items())
    if part is not Frame:
        text += f"[{part.__name__.lower()}]\n{name} = {json.dumps(value)}"
    (tmp_path / "s.toml").write_text(text)
    assert smnuc.load_study(tmp_path / "s.toml").links == [link]
    assert link.describe()[name] == link.identity()[name] == value
    assert name in labelled(each.describe() | {"seed": 1} for each in (LINK, link))[1]["scheme"]


@pytest.mark.parametrize(
    ("part", "name"), [case for case in CASES if case[1] in options_of(case[0])]
)
def test_a_setting_has_an_option_that_a_designs_command_repeats(part, name, cli):
    link, value = changed(part, name), OTHER[part][name]
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    words = [flag_of(name, part)] + ([] if value is True else [text])
    (point,) = cli("bler --mcs 4 --prb 2 --snr 9 --blocks 1 --json", *words).json["points"]
    assert {key: point[key] for key in link.settings()} == link.settings()
    command = smnuc.Design(2, link.frame, None, link.channel, link.receiver).command()
    assert shlex.join(words) in command


@pytest.mark.parametrize("part", [Frame, Channel, Receiver, Waveform])
def test_grc_has_each_setting_with_its_default(part):
    path = ROOT / "grc" / f"variable_smnuc_{part.__name__.lower()}.block.yml"
    block = yaml.safe_load(path.read_text())
    parameters = {parameter["id"]: parameter for parameter in block["parameters"]}
    for field in fields(part):
        if field.name not in names_of(part):
            continue
        assert field.name in block["value"]
        assert field.name in block["templates"]["var_make"]
        default = parameters[field.name]["default"]
        if field.default not in (MISSING, None):
            value = default if isinstance(field.default, str) else ast.literal_eval(default)
            assert value == (list(field.default) if field.default == () else field.default)
