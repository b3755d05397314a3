"""What GRC's editor does with wrong settings."""

import itertools
import re
from pathlib import Path

import pytest
import yaml
from gnuradio.grc.core import Messages

import smnuc
from grc_editor import (
    EXAMPLES,
    ROOT,
    errors,
    example,
    generated,
    opened,
    platform,
    put,
    typed,
    updated,
    wires,
)

DEFINITIONS = [yaml.safe_load(path.read_text()) for path in sorted((ROOT / "grc").glob("*.yml"))]
WRONG = ("3", "no_such_name", "-1", "", "1", "10**6", "2.5", "'text'", "0", "None", "2 *", "[2]")


@pytest.fixture
def console(monkeypatch):
    lines = []
    monkeypatch.setattr(Messages, "MESSENGERS_LIST", [lines.append])
    return lines


def is_ours(block):
    return "smnuc" in block.key


def counts_stock_ports(block, key):
    """GRC itself drops the wires of a stock block that is told to have fewer ports."""
    ports = [] if is_ours(block) else [*block.inputs_data, *block.outputs_data]
    expressions = " ".join(f"{port.get('multiplicity')} {port.get('hide')}" for port in ports)
    return key in re.findall(r"\w+", expressions)


def mistyped(parameter, right, wrong):
    if parameter.is_enum():
        return next((each for each in parameter.options if each != right), right)
    # With an ID such as 1 or None, GRC finds every variable that holds one to depend on it.
    return f"{wrong}_" if parameter.key == "id" and wrong else wrong


@pytest.mark.parametrize("name", EXAMPLES)
def test_no_wrong_value_of_any_parameter_costs_a_wire(name, effort, caplog):
    caplog.set_level("CRITICAL")  # GRC logs a traceback for each stock variable that fails
    graph, turns = opened(example(name), ROOT / "examples" / f"{name}.grc"), itertools.cycle(WRONG)
    drawn = wires(graph)
    assert len(drawn) == len(example(name)["connections"]) and not errors(graph)
    for block in graph.blocks:
        keys = [key for key in block.params if not counts_stock_ports(block, key)]
        is_shared = block.is_variable or block.key == "parameter"  # and so reaches other blocks
        matters = is_shared or is_ours(block)
        # In the quick form, a stock block gets all its wrong values at once, but for the two
        # that other blocks see.
        alone = [key for key in keys if is_ours(block) or (is_shared and key in ("id", "value"))]
        alone = effort(alone, keys)
        for group in [*([key] for key in alone), [key for key in keys if key not in alone]]:
            right = {key: block.params[key].value for key in group}
            for _ in range(effort(1 if is_shared else 3, len(WRONG) if matters else 1)):
                for key, wrong in zip(group, turns, strict=False):
                    block.params[key].set_value(mistyped(block.params[key], right[key], wrong))
                (graph if is_shared else block).rewrite()
                assert len(graph.connections) == len(drawn), (block, group)
            for key, value in right.items():
                block.params[key].set_value(value)
        (graph if is_shared else block).rewrite()
        assert wires(graph) == drawn
    assert not errors(updated(graph))


@pytest.mark.parametrize(
    ("block", "settings", "sentence"),
    [
        ("signal_set", {"nt": "3"}, "Nt must be 1, 2, 4, 8, ... or 256, not 3."),
        ("frame", {"mcs": "2.5"}, "MCS must be a whole number, not 2.5."),
        ("frame", {"mcs": "2 *"}, "MCS cannot be worked out: invalid syntax."),
        ("pilots", {"frame": "f"}, "Frame names f, but no variable has that ID and a value."),
        ("signal_set", {"source": "file"}, "No file is chosen yet."),
        ("frame", {"mcs": "29"}, "The MCS of table 1 must be a whole number from 0 to 28, not 29."),
        ("frame", {"prb": "0"}, "Resource Blocks must be a whole number from 1 to 275, not 0."),
        ("model", {"nr": "65"}, "Receive Antennas must be a whole number from 1 to 64, not 65."),
        ("hopped", {"nr": "65"}, "Receive Antennas must be a whole number from 1 to 64, not 65."),
        ("channel", {"nt": "0"}, "Transmit Antennas must be a whole number from 1 to 256, not 0."),
        (
            "mapper",
            {"signal_set": "2"},
            "Signal Set must be the ID of an SM Signal Set block, not 2.",
        ),
        (
            "channel",
            {"nt": "1"},
            "These settings have no port x1: change them back, or delete its wire.",
        ),
    ],
)
def test_a_bad_setting_shows_one_sentence(block, settings, sentence, caplog):
    graph = opened(example("tdl_headless"))
    drawn = wires(graph)
    assert errors(typed(graph, block, **settings)) == [(block, sentence)]
    assert wires(graph) == drawn and not caplog.records


@pytest.mark.parametrize("nt", [1, 2, 4])
def test_a_flowgraph_whose_table_is_missing_opens_with_each_wire_in_place(nt, tmp_path):
    data = example("tdl_headless")
    put(data, "signal_set", source="file", file="table.json")
    chain = list(itertools.pairwise(["mapper", "hopper", "pilots", "channel"]))
    data["connections"] = [
        *(wire for wire in data["connections"] if wire[2] not in dict(chain).values()),
        *([source, str(k), sink, str(k)] for source, sink in chain for k in range(nt)),
        ["fading", "0", "channel", str(nt)],
    ]
    graph = opened(data, tmp_path / "link.grc")
    ((block, sentence),) = errors(graph)
    assert block == "signal_set" and str(tmp_path / "table.json") in sentence
    smnuc.save_table(smnuc.scheme("sm", nt, 16), tmp_path / "table.json")
    assert not errors(updated(graph))
    assert wires(graph) == sorted(map(tuple, data["connections"]))


def test_a_flowgraph_saved_with_an_error_opens_with_its_wires():
    graph = typed(opened(example("tdl_headless")), "channel", nt="1")
    again = opened(graph.export_data())
    assert errors(again)[:1] == errors(graph)
    assert not errors(typed(again, "channel", nt="2")) and wires(again) == wires(graph)


def test_ports_come_with_the_antennas_and_go_once_they_have_no_wire():
    graph = opened(example())
    mapper = graph.get_block("mapper")
    assert typed(graph, "signal_set", nt="8") and len(mapper.sources) == 8
    assert typed(graph, "signal_set", nt="1") and len(mapper.sources) == 2
    graph.disconnect(mapper.sources[1])
    assert not errors(updated(graph)) and len(mapper.sources) == 1


def test_past_16_antennas_one_port_carries_vectors_and_a_wire_is_never_lost():
    graph = opened(example("tdl_headless"))
    chain, drawn = ["mapper", "hopper", "pilots"], wires(graph)
    typed(graph, "signal_set", scheme="sm", nt="64")
    assert errors(graph) and len(wires(graph)) == len(drawn)
    for name in chain:
        graph.disconnect(graph.get_block(name).sources[1])
    assert not errors(updated(graph))
    for name in chain:
        assert [port.vlen for port in graph.get_block(name).sources] == [64]
    assert [port.vlen for port in graph.get_block("channel").sinks] == [64, 64]
    assert wires(opened(graph.export_data())) == wires(graph)


def test_the_calibration_block_finds_its_file_beside_the_flowgraph_and_checks_it(tmp_path):
    data = example("burst_file")
    put(data, "mend", "smnuc_transmit_calibration", file="radio.json")
    fed = [wire for wire in data["connections"] if wire[0] == "transmitter"]
    data["connections"] += [["transmitter", wire[1], "mend", wire[1]] for wire in fed]
    for wire in fed:
        wire[0] = "mend"
    graph = opened(data, tmp_path / "link.grc")
    assert [block for block, text in errors(graph) if "radio.json" in text] == ["mend"]
    radio = smnuc.Calibration([smnuc.TransmitChannel()] * 2, 7.68e6)
    smnuc.save_calibration(radio, tmp_path / "radio.json")
    assert not errors(updated(graph))
    script = generated(data, tmp_path, tmp_path / "link.grc").read_text()
    assert "smnuc.transmit_calibration(smnuc.load_calibration(" in script
    ((_, sentence),) = errors(typed(graph, "mend", sample_rate="2e6"))
    assert "measure it again at 2000000 Hz" in sentence


def test_antennas_may_be_joined_in_a_bus():
    graph = opened(example())
    mapper, channel = graph.get_block("mapper"), graph.get_block("channel")
    mapper.bussify("source")
    channel.bussify("sink")
    updated(graph).connect(mapper.sources[-1], channel.sinks[-1])
    again = opened(updated(graph).export_data())
    assert not errors(again) and wires(again) == wires(graph)


def test_a_new_block_has_its_ports_at_once():
    graph = typed(opened(example()), "signal_set", nt="4")
    block = graph.new_block("smnuc_antenna_hopper")
    block.params["id"].set_value("new")
    assert updated(graph) and len(block.sinks) == len(block.sources) == 4


def test_the_mcs_is_typed_once_unless_the_set_has_its_own():
    graph = typed(opened(example()), "frame", mcs="4")
    assert str(graph.namespace["frame"]) == "MCS 4, 25 PRB"
    assert str(graph.namespace["signal_set"]) == "sm, Nt 2, M 4"
    typed(graph, "signal_set", mcs="28", scheme="nuc")
    assert str(graph.namespace["signal_set"]) == "nuc, Nt 2, M 64"


def test_a_set_must_name_one_of_two_frames():
    data = example()
    put(data, "other", "variable_smnuc_frame", mcs=28)
    graph = opened(data)
    assert [block for block, _ in errors(graph)] == ["signal_set"]
    assert typed(graph, "signal_set", frame="other").namespace["signal_set"].order == 64


def test_the_editor_does_not_wait_for_a_design(monkeypatch):
    monkeypatch.setattr("smnuc.grc.signal_sets.auto_table", None)
    graph = typed(opened(example()), "signal_set", scheme="nuc-auto", mcs="5")
    assert not errors(graph) and str(graph.namespace["signal_set"]) == "nuc-auto, Nt 2"


NUC = "smnuc.scheme('nuc', 2, 16)"


@pytest.mark.parametrize(
    ("name", "block", "settings", "words"),
    [
        (
            "bler_headless",
            "demapper",
            {"signal_set": NUC},
            "demapper: its Signal Set is 'nuc, Nt 2, M 16', but that of mapper is 'sm, Nt 2, M 16'",
        ),
        ("bler_headless", "signal_set", {"mcs": "4"}, "for MCS 4, but the Frame has MCS 16"),
        ("bler_headless", "decoder", {"frame": "smnuc.Frame(15)"}, "'MCS 15, 25 PRB', but"),
        ("bler_headless", "signal_set", {"scheme": "sm-p"}, "has no CSI Pre-scaler"),
        ("bler_headless", "signal_set", {"hop": "True"}, "has no Antenna Hopper"),
        ("tdl_headless", "receiver", {"signal_set": NUC}, "differs from that of mapper"),
        ("burst_file", "receiver", {"signal_set": "smnuc.scheme('sm', 2, 16)"}, "of transmitter"),
        ("first_link", "transmitter", {"pilots": "True"}, "expects no pilots, but transmitter"),
    ],
)
def test_a_mismatch_is_named_once_and_is_no_error(name, block, settings, words, console):
    graph = opened(example(name))
    assert not console
    assert not errors(updated(typed(graph, block, **settings)))
    assert len(console) == 1 and words in console[0]


@pytest.mark.parametrize("block", DEFINITIONS, ids=lambda block: block["id"])
def test_each_block_is_in_a_group_and_documents_its_ports_tags_and_parameters(block):
    assert re.fullmatch(r"\[Spatial Modulation\]/[\w ]+", block["category"])
    assert Path(platform().blocks[block["id"]].loaded_from).parent == ROOT / "grc"
    _, *parts = re.split(r"^(Ports|Tags|Parameters):$", block["documentation"], flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    for parameter in block.get("parameters", []):
        assert parameter["label"] in sections["Parameters"]
    for port in block.get("inputs", []) + block.get("outputs", []):
        assert port.get("label", port.get("id", "")) in sections["Ports"] and sections["Tags"]
