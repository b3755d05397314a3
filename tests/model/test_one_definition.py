"""Every place that names a setting agrees with the dataclass that defines it."""

import ast
import json
import shlex
from dataclasses import MISSING, fields, replace
from pathlib import Path

import pytest
import yaml

import smnuc
from smnuc import Amplifier, Channel, Frame, Link, Receiver, Waveform
from smnuc.campaign.export import labelled
from smnuc.model.settings import flag_of, names_of, options_of

ROOT = Path(__file__).parents[2]
# A value for each setting that is not its default. A new setting needs one here.
OTHER = {
    Frame: {
        "mcs": 5,
        "mcs_table": 3,
        "prb": 3,
        "re_per_prb": 144,
        "rv": 3,
        "n_rnti": 2,
        "n_id": 2,
        "layers": 2,
    },
    Channel: {
        "fading": "awgn",
        "nr": 2,
        "coherence": 7,
        "rician_k": 2.0,
        "correlation": 0.5,
        "antenna_gains_db": [0.0, -3.0],
        "estimation_error": 0.1,
        "rx_correlation": 0.5,
        "angle_deg": "random",
        "spacing": 2.0,
        "delay_spread_ns": 50.0,
        "doppler_hz": 70.0,
        "scs_khz": 30,
        "coherence_uses": 5,
    },
    Receiver: {
        "demapper": "log-map",
        "decoder": "min-sum",
        "iterations": 7,
        "turbo": 9,
        "estimator": "pilots",
        "harq": 3,
        "fast": True,
        "detector": "list",
        "list_size": 16,
        "passes": 3,
        "word_length": 9,
        "llr_bits": 5,
    },
}
# The settings that have an effect only in a delay line.
IN_A_TDL = ("delay_spread_ns", "doppler_hz", "scs_khz", "estimator")
NEEDS = {
    "fast": {"turbo": 2},
    "list_size": {"turbo": 2, "detector": "list"},
    "passes": {"detector": "ep"},
}
NEEDS |= {name: {"demapper": "fixed"} for name in ("word_length", "llr_bits")}
TDL = {"fading": "tdl-a", "delay_spread_ns": 10.0}
LINK = Link(smnuc.scheme("sm", 2, 4), Frame(4, prb=2))
CASES = [(part, name) for part in OTHER for name in names_of(part)]


def base(name):
    if name in NEEDS:
        return replace(LINK, receiver=Receiver(**NEEDS[name]))
    return replace(LINK, channel=Channel(**TDL)) if name in IN_A_TDL else LINK


def changed(part, name):
    attribute, link = part.__name__.lower(), base(name)
    if name == "layers":  # which size the set too
        link = replace(link, signal_set=smnuc.scheme("sm", 2, order=16))
    value = replace(getattr(link, attribute), **{name: OTHER[part][name]})
    return replace(link, **{attribute: value})


@pytest.mark.parametrize(("part", "name"), CASES)
def test_a_setting_reaches_studies_results_and_the_stores_key(part, name, tmp_path):
    link, value = changed(part, name), OTHER[part][name]
    sections = {
        Frame: {"mcs": 4, "prb": 2},
        Channel: dict(TDL) if name in IN_A_TDL else {},
        Receiver: dict(NEEDS.get(name, {})),
    }
    sections[part][name], text = value, ""
    for each, settings in sections.items():
        text += "" if each is Frame else f"[{each.__name__.lower()}]\n"
        text += "".join(f"{key} = {json.dumps(given)}\n" for key, given in settings.items())
    (tmp_path / "s.toml").write_text(text)
    assert smnuc.load_study(tmp_path / "s.toml").links == [link]
    assert link.describe()[name] == link.identity()[name] == value
    assert (
        name in labelled(each.describe() | {"seed": 1} for each in (base(name), link))[1]["scheme"]
    )


@pytest.mark.parametrize(
    ("part", "name"), [case for case in CASES if case[1] in options_of(case[0])]
)
def test_a_setting_has_an_option_that_a_designs_command_repeats(part, name, cli):
    link, value = changed(part, name), OTHER[part][name]
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    words = [flag_of(name, part)] + ([] if value is True else [text])
    needed = ["--channel", "tdl-a", "--delay-spread-ns", 10] if name in IN_A_TDL else []
    needed += [f"--{key}={given}" for key, given in NEEDS.get(name, {}).items()]
    (point,) = cli("bler --mcs 4 --prb 2 --snr 9 --blocks 1 --json", *needed, *words).json["points"]
    assert {key: point[key] for key in link.settings()} == link.settings()
    if name in ("estimator", "harq", "passes"):  # which the analysis of a design does not model
        return
    command = smnuc.Design(2, link.frame, None, link.channel, link.receiver).command()
    assert shlex.join(words) in command


@pytest.mark.parametrize("part", [Frame, Channel, Receiver, Amplifier, Waveform])
def test_grc_has_each_setting_with_its_default(part):
    path = ROOT / "grc" / f"variable_smnuc_{part.__name__.lower()}.block.yml"
    block = yaml.safe_load(path.read_text())
    parameters = {parameter["id"]: parameter for parameter in block["parameters"]}
    for field in fields(part):
        if field.name not in names_of(part):
            continue
        assert field.name in block["templates"]["var_make"]
        default = parameters[field.name]["default"]
        if field.default not in (MISSING, None):
            value = default if isinstance(field.default, str) else ast.literal_eval(default)
            assert value == (list(field.default) if field.default == () else field.default)
