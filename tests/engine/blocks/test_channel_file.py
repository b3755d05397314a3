"""The samples file of GRC's SM Channel Model."""

import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from tools import run_tool

GRC = Path(__file__).resolve().parents[3] / "grc"


@pytest.mark.parametrize(("stated", "nr"), [({}, 4), ({"axes": "n,nt,nr"}, 2)])
def test_the_axes_may_be_stated_or_left_out(tmp_path, monkeypatch, stated, nr):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(GRC))
    np.save("h.npy", np.ones((20, 4, 2), complex))
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    model = {"fading": "measured", "file": str(tmp_path / "h.npy")} | stated
    graph = {
        "options": {"parameters": {"id": "top", "generate_options": "no_gui"}, "states": states},
        "blocks": [
            {"name": "model", "id": "variable_smnuc_channel", "parameters": model, "states": states}
        ],
        "connections": [],
        "metadata": {"file_format": 1},
    }
    Path("top.grc").write_text(yaml.dump(graph))
    run_tool(sys.executable, shutil.which("grcc"), "-o", ".", "top.grc")
    assert runpy.run_path("top.py")["top"]().model.nr == nr
