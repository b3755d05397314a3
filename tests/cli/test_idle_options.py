import numpy as np
import pytest

import smnuc

QUICK = "--prb 2 --snr 0 --blocks 1"


def idle(outcome):
    assert outcome.code == 0, outcome.err
    return {line.split()[1] for line in outcome.err.splitlines() if "has no effect" in line}


def test_each_option_without_effect_has_a_note_and_leaves_the_header(cli):
    line = "bler --scheme ssk --nt 4 --mcs 2 --order 64 --rx-correlation .5 --spacing 3"
    outcome = cli(f"{line} {QUICK}")
    assert idle(outcome) == {"--order", "--rx-correlation", "--spacing"}
    assert "; rayleigh channel;" in outcome.out


@pytest.mark.parametrize(
    ("line", "flags"),
    [
        (f"bler --mcs 2 {QUICK} --scheme siso --correlation .5", "--correlation"),
        (f"bler --mcs 2 {QUICK} --angle-deg 30 --spacing 2", "--angle-deg --spacing"),
        (f"bler --mcs 2 {QUICK} --channel awgn --coherence 5", "--coherence"),
        (f"bler --mcs 2 {QUICK} --antenna-gains-db 3,3", "--antenna-gains-db"),
        (f"bler --mcs 2 {QUICK} --scheme switched --hop", "--hop"),
        (f"bler --mcs 2 {QUICK} --table-axes antenna,label", "--table-axes"),
        (f"bler --mcs 2 {QUICK} --angle-deg 30 --rician-k 1 --nr 2 --rx-correlation .5", ""),
        (f"bler --mcs 2 {QUICK} --scheme sm,siso --correlation .5", ""),
        ("ber --snr 0 --bits 1e4 --rx-correlation .5 --order 4 --mcs 3", "--rx-correlation --mcs"),
        ("threshold --mcs 2 --prb 2 --precision 3 --spacing 3", "--spacing"),
        ("compare --mcs 2 --prb 2 --precision 3 --scheme sm --order mcs --spacing 3", "--spacing"),
    ],
)
def test_just_the_idle_options_are_noted(cli, line, flags):
    assert idle(cli(line)) == set(flags.split())


def test_a_study_notes_a_setting_that_no_case_feels(cli, tmp_path):
    path, text = tmp_path / "study.toml", "mcs = 2\nprb = 2\nsnr = 0\nblocks = 1\n[channel]\n"
    path.write_text(text + "rx_correlation = 0.5\nspacing = 3\nnr = [1, 2]\n")
    assert idle(cli("sweep", path)) == {"spacing"}


def test_siso_beside_others_takes_the_strongest_of_unequal_antennas(cli):
    line = "ber --scheme sm,siso --order 2 --antenna-gains-db=-30,0 --snr 7 --errors 4000 --json"
    snr = 10**0.7 * 2 / 1.001
    expected = (1 - np.sqrt(snr / (1 + snr))) / 2
    assert cli(line).json["points"][1]["ber"] == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("schemes", ["sm,siso", "sm,smx"])
def test_a_channel_file_serves_every_scheme_and_gives_the_antennas(cli, tmp_path, schemes):
    np.save(tmp_path / "h.npy", np.random.default_rng(0).normal(size=(200, 4, 2)) @ [1, 1j])
    line = f"--scheme {schemes} --channel-file {tmp_path / 'h.npy'} --json"
    for command in ("ber --bits-per-use 6 --snr 0 --bits 1e4", f"bler --mcs 2 {QUICK}"):
        assert [point["nt"] for point in cli(f"{command} {line}").json["points"]] == [4, 4]


def test_a_study_puts_siso_on_the_strongest_antenna_too(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text('scheme = ["sm", "siso"]\nmcs = 2\n[channel]\nantenna_gains_db = [-3, 0]\n')
    siso = smnuc.load_study(path).links[1].signal_set
    assert siso.codewords.any(axis=(0, 1)).tolist() == [False, True]


def test_siso_auto_is_the_designed_single_antenna_in_every_command(cli):
    (point,) = cli("bler --scheme siso-auto --mcs 16 --snr 9 --blocks 1 --json").json["points"]
    designed = smnuc.auto_table(1, smnuc.Frame(16))
    assert (point["scheme"], point["table_sha256"]) == ("siso-auto", designed.digest)
    assert "did you mean 'siso-auto'" in cli("threshold --scheme siso-aut --mcs 16").error


def test_table_axes_reach_the_reader_from_a_command_and_a_study(cli, tmp_path):
    words = np.random.default_rng(0).normal(size=(4, 2, 4, 2)) @ [1, 1j]
    np.save(tmp_path / "book.npy", words)
    expected = smnuc.SignalSet.from_codewords(words.transpose(2, 0, 1)).digest
    line = "ber --snr 0 --bits 1e4 --json --table-axes slot,antenna,label --table"
    assert cli(line, tmp_path / "book.npy").json["points"][0]["table_sha256"] == expected
    path = tmp_path / "study.toml"
    path.write_text('task = "ber"\ntable = "book.npy"\ntable_axes = "slot,antenna,label"\n')
    assert smnuc.load_study(path).uncoded_links[0].signal_set.digest == expected
