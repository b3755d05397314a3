import numpy as np
import pytest

import smnuc
from burst_channel import cells_of
from hdl_folder import signed, words_of
from smnuc import BurstLayout, Frame, scheme

FRAME = Frame(4, prb=5)
ALAMOUTI = BurstLayout(Frame(4, prb=6), scheme("alamouti", 2, 4))


def test_golden_vectors_hold_each_slot_of_each_antenna(tmp_path):
    manifest = smnuc.write_golden_vectors(ALAMOUTI, tmp_path, 60)
    exact = np.load(tmp_path / "vectors.npz")
    x = ALAMOUTI.signal_set.codewords[exact["labels"]].reshape(-1, 2)
    assert manifest["files"]["codewords.mem"]["words"] == 2 * ALAMOUTI.frame.channel_uses
    assert np.array_equal(exact["codewords"].reshape(-1, 2), x)
    assert np.array_equal(exact["h"][::2], exact["h"][1::2])
    assert exact["y"].ravel() == pytest.approx((exact["h"][:, 0] * x).sum(axis=1), abs=0.01)
    assert np.array_equal(exact["llrs"].ravel() > 0, exact["bits"])


@pytest.mark.parametrize(("name", "nt"), [("sm", 4), ("switched", 3), ("alamouti", 2)])
def test_golden_vectors_hold_the_sequence_and_what_the_antennas_send(name, nt, tmp_path, caplog):
    layout = BurstLayout(FRAME, scheme(name, nt, 4, hop=True))
    table, files = layout.signal_set, smnuc.write_golden_vectors(layout, tmp_path, 60, 2)["files"]
    exact = np.load(tmp_path / "vectors.npz")
    sequence = smnuc.hop_sequence(table.nt, FRAME.channel_uses // table.slots)
    for stem, values in zip(("hop_antennas", "hop_phases"), sequence, strict=True):
        lines = (tmp_path / f"{stem}.mem").read_text().splitlines()[1:]
        assert [int(line, 16) for line in lines] == values.ravel().tolist()
    on_air = cells_of(layout, smnuc.random_payloads(layout, 2))[..., layout.data_cells]
    assert np.abs((on_air * layout.cover).reshape(table.nt, -1).T - exact["hopped"]).max() < 1e-4
    mapped = files["points.mem" if table.is_plain else "codewords.mem"]
    assert files["hopped.mem"]["scale"] == mapped["scale"]
    y = (exact["h_air"][:, 0] * exact["hopped"]).sum(axis=1)
    assert np.abs(exact["y"].ravel() - y).max() < 0.01
    assert np.mean((exact["llrs"].ravel() > 0) != exact["bits"]) < 1e-3
    assert "cannot hold" not in caplog.text


def golden(cli, folder, options):
    """The manifest, and a reader of each file's values."""
    manifest = cli(f"record --mcs 16 --snr 14 --json {options} --golden", folder).json

    def read(stem):
        entry, words = manifest["files"][f"{stem}.mem"], words_of(folder / f"{stem}.mem")
        if "{re, im}" in entry["layout"]:
            half = entry["width"] // 2
            return np.transpose([signed([w >> shift for w in words], half) for shift in (half, 0)])
        return np.array(signed(words, entry["width"]) if "two's" in entry["layout"] else words)

    return manifest, read


@pytest.mark.parametrize("options", ["--word-length 12", "--demapper log-map", "--scheme qsm"])
def test_no_format_follows_the_data(options, cli, tmp_path):
    first, second = (golden(cli, tmp_path, f"--prb 4 {options} --seed {n}")[0] for n in (1, 2))
    assert first["files"] == second["files"]


@pytest.mark.parametrize("options", ["--word-length 6", "--word-length 6 --demapper max-log"])
def test_llrs_of_6_bits_saturate_and_decode(options, cli, tmp_path):
    manifest, read = golden(cli, tmp_path, f"--scheme nuc {options}")
    llrs = read("llrs")
    assert np.abs(llrs).max() == 31 and np.mean(llrs == 0) < 0.1
    decoder = smnuc.NrDecoder(Frame(16), scheme("nuc", 2, 16))
    assert decoder.decode(llrs / manifest["files"]["llrs.mem"]["scale"]).crc_ok


def test_the_manuals_formulas_on_the_memories_give_every_llr(cli, tmp_path):
    options = "--scheme nuc --hop --prb 4 --word-length 12 --nr 2 --turbo 20"
    manifest, read = golden(cli, tmp_path, options)
    named, rows = manifest["arithmetic"], read("rx_table")
    energy, rows = rows % 2 ** named["energy_bits"], (rows >> named["energy_bits"]).tolist()
    x_re, x_im = (np.array(signed([row >> shift for row in rows], 12)) for shift in (12, 0))
    antenna, (e, m) = np.array(rows) >> 24, divmod(read("noise_scale")[0], 256)
    y, h = (read("y") @ [1, 1j]).reshape(-1, 2, 1), (read("h") @ [1, 1j]).reshape(-1, 2, 2)
    matched = (h.conj() * y).sum(axis=1)
    g, z_re, z_im = (
        np.floor(m * part / 2 ** named["feature_shift"] + 0.5).astype(int)[:, antenna]
        for part in ((h.conj() * h).real.sum(axis=1), matched.real, matched.imag)
    )
    metrics = (((x_re * z_re + x_im * z_im) << named["raised"]) - energy * g) >> named["dropped"]
    ones = np.array([np.arange(32) >> 4 - i & 1 for i in range(5)], bool)
    priors = read("priors").reshape(-1, 5)
    assert set(read("llr_scales")) != {256}
    for stem, given, scales in (
        ("llrs", 0 * priors, read("llr_scales")),
        ("extrinsic", priors, 256),
    ):
        w = given << named["fraction"] >> e
        total = metrics + w @ ones
        d = np.transpose([total[:, one].max(1) - total[:, ~one].max(1) for one in ones]) - w
        llrs = np.floor(d * scales * 2.0 ** (e - 8 - named["fraction"]) + 0.5).clip(-31, 31)
        assert np.array_equal(llrs.ravel(), read(stem))
    errors = [np.mean((read(stem) > 0) != read("bits")) for stem in ("extrinsic", "llrs")]
    assert errors[0] < errors[1] < 0.1


def test_the_addresses_and_the_scrambler_lead_from_stage_to_stage(cli, tmp_path):
    _, read = golden(cli, tmp_path, "--scheme nuc-id --prb 23 --re-per-prb 155")
    addresses, signs = read("addresses"), 1 - 2 * read("scrambling")
    assert np.array_equal(read("rate_matched")[addresses], read("interleaved"))
    assert np.array_equal(read("interleaved") ^ read("scrambling"), read("bits"))
    assert np.array_equal(read("llrs_rate_matched")[addresses], signs * read("llrs"))
    # The code and its rate matching are the same for any table of 5 bits.
    assert np.array_equal(
        read("rate_matched"),
        golden(cli, tmp_path / "sm", "--prb 23 --re-per-prb 155")[1]("rate_matched"),
    )


def test_a_set_that_the_cores_cannot_take_says_that_it_is_not_bit_true(cli, tmp_path):
    line = "record --mcs 4 --prb 4 --scheme qsm --turbo 2 --nr 2"
    assert "not bit-true: it sends from several" in cli(line, "--golden", tmp_path).err
    assert (tmp_path / "extrinsic.mem").exists()
    assert "several antennas" in cli(line, "--demapper", "fixed", "--golden", tmp_path).error


def test_the_select_line_sends_the_rf_chain_to_each_antenna(cli, tmp_path):
    _, read = golden(cli, tmp_path, "--waveform single-carrier --nt 4 --prb 4")
    for antenna in range(4):
        own = read("samples_rf") * (read("select") == antenna)[:, None]
        assert own.any() and np.array_equal(own, read(f"samples_tx{antenna}"))
