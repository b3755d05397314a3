"""docs/smnuc.sigmf-ext.md against what recordings hold."""

import json
import re
from pathlib import Path

import pytest

import smnuc

DEFINITION = (Path(__file__).parents[2] / "docs" / "smnuc.sigmf-ext.md").read_text()


def defined(heading, version):
    """The names in a section's table up to this version, and those of them that are required."""
    section = DEFINITION.split(f" {heading}\n")[1].split("\n#")[0]
    rows = re.findall(r"^\|`(\w+)`\|(true|false)\|[^|]+\|([\d.]+)\|", section, re.MULTILINE)
    known = {name: required == "true" for name, required, since in rows if since <= version}
    return set(known), {name for name, required in known.items() if required}


@pytest.mark.parametrize(
    ("version", "waveform", "formats"),
    [
        ("1.0.0", smnuc.Waveform(), []),
        ("2.0.0", smnuc.Waveform("single-carrier", tracking=True, header=True), [(9, "sm")]),
        ("2.1.0", smnuc.Waveform(tracking=True, header=True), [(9, "sm")]),
    ],
)
def test_the_definition_lists_exactly_the_keys_that_are_written(
    tmp_path, version, waveform, formats
):
    layout = smnuc.BurstLayout(smnuc.Frame(4, prb=4), smnuc.scheme("sm", 2, 4), waveform, formats)
    radio = smnuc.Calibration([smnuc.TransmitChannel()] * 2, layout.sample_rate)
    corrected = {"calibration": radio} if version >= "2.1.0" else {}
    recording = smnuc.write_recording(layout, [b"a", b"b"], tmp_path / "sent", **corrected)
    assert "smnuc:" not in Path(recording.collection).read_text()
    for path in recording.recordings:
        metadata = json.loads(Path(path).read_text())
        fields = metadata.pop("global")
        assert "smnuc:" not in json.dumps(metadata)
        assert fields["core:extensions"][0]["version"] == version
        own = {key[6:]: value for key, value in fields.items() if key.startswith("smnuc:")}
        objects = {"Global": own, "Frame Object": own["frame"], "Waveform Object": own["waveform"]}
        for heading, written in objects.items():
            names, required = defined(heading, version)
            assert set(written) == names
            assert required == defined(heading, "1.0.0")[0]
        assert all(set(each) == {"frame", "table"} for each in own.get("formats", []))
        assert f"`{own['stream']}`" in DEFINITION
