import json
import shlex
from dataclasses import replace

import numpy as np
import pytest

from smnuc import (
    Channel,
    Design,
    Frame,
    InputError,
    Receiver,
    capacity,
    exit_chart,
    load_study,
    load_table,
    optimize,
    scheme,
)
from smnuc.cli.main import main
from smnuc.optimiser.search import search
from smnuc.optimiser.task import Task
from smnuc.optimiser.unused import unused_settings
from smnuc.studies.designs import _question

SHAPES = [("gsm", 3, 2), ("gsm-same", 4, 2), ("qsm", 2, 2), ("smx", 2, 2)]


def patterns(table):
    """Which antennas each codeword uses, whatever its label."""
    return sorted(map(tuple, table.codewords[:, 0] != 0))


@pytest.mark.parametrize(("name", "nt", "order"), [*SHAPES, ("gsm", 4, 8), ("qsm", 4, 16)])
def test_the_first_set_is_the_schemes_own(name, nt, order):
    first = Task(Design(nt, order=order, snr_db=0, scheme=name)).qam.signal_set()
    np.testing.assert_allclose(first.codewords, scheme(name, nt, order=order).codewords, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "nt", "order", "family"), [*((*s, "free") for s in SHAPES), (*SHAPES[2], "shared")]
)
def test_a_design_beats_qam_with_the_same_antennas_and_rf_chains(name, nt, order, family):
    plain = scheme(name, nt, order=order)
    table = optimize(Design(nt, order=order, snr_db=3, family=family, starts=2, scheme=name))
    assert table.provenance["ami"] > capacity(plain, 3, draws=1 << 16).bicm + 0.01
    assert (table.rf_chains, table.order) == (plain.rf_chains, order)
    assert patterns(table) == patterns(plain)


def test_an_iterative_design_keeps_to_its_peak_and_assigns_its_bits():
    frame, receiver = Frame(6), Receiver(turbo=4)
    settings = {"max_papr_db": 1, "starts": 2, "finalists": 0, "slices": 2}
    table = optimize(Design(2, frame, 4, Channel(), receiver, "free", scheme="qsm", **settings))
    designed, plain = (
        exit_chart(each, frame, receiver=receiver).predicted_threshold_db
        for each in (table, scheme("qsm", 2, order=4))
    )
    assert designed < plain - 0.3
    assert table.papr_db < 1 + 1e-6
    assert table.bit_assignment.shape == (2, 4)


def test_qam_is_kept_if_the_simulation_prefers_it():
    plain, channel = scheme("smx", 2, order=2), Channel(nr=8)
    design = Design(2, Frame(4), 2, channel, starts=1, finalists=1, scheme="smx")
    table = search(design, lambda signal_set, guess_db: 1.0 if signal_set == plain else 2.0)
    assert table == plain


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "pso"}, "pso designs only sm"),
        ({"objective": "min-distance"}, "min-distance designs only sm"),
        ({"scheme": "alamouti", "nt": 2}, "scheme to design.*alamouti"),
        ({"active": 5}, "active antennas of gsm with Nt = 4"),
        ({"order": 64}, "14 bits"),
        ({"scheme": "qsm", "nt": 3}, "qsm needs an Nt"),
    ],
)
def test_what_does_not_apply_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Design(**{"nt": 4, "frame": Frame(10), "scheme": "gsm"} | settings)


def test_active_is_noted_where_it_does_nothing():
    design = Design(4, Frame(10), scheme="qsm", active=3)
    assert unused_settings(design) == ["--active has no effect except on gsm, gsm-same and ofdm-im"]
    assert unused_settings(replace(design, scheme="gsm-same")) == []


def test_a_design_of_sm_keeps_its_key_and_command():
    plain, other = Design(4, Frame(10)), Design(4, Frame(10), scheme="gsm", active=3)
    assert plain.command() == "smnuc optimize --nt 4 --mcs 10 --family shared --seed 1"
    assert set(_question(other)) - set(_question(plain)) == {"scheme", "active"}


def test_the_command_line_and_a_study_make_the_same_design(tmp_path, capsys):
    study, path = tmp_path / "study.toml", tmp_path / "table.json"
    study.write_text(
        'task = "design"\nnt = 5\norder = 2\n'
        '[design]\nscheme = "gsm-same"\nactive = 4\nsnr_db = 5\nstarts = 1\n'
    )
    (design,) = load_study(study).designs
    assert main([*shlex.split(design.command())[1:], "-o", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["command"] == design.command()
    assert (load_table(path).active_antennas, load_table(path).size) == (4, 8)
