import json
import sys
from pathlib import Path

import numpy as np
import pytest

import smnuc
from burst_channel import layout_for, random_taps, through
from tools import run_tool

sigmf = pytest.importorskip("sigmf")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save_capture(y, datatype="cf32_le", sample_rate=7.68e6):
    """As another program would write it."""
    values = np.ascontiguousarray(y.T, np.complex64).view(np.float32)
    (values if datatype == "cf32_le" else (values * 9e3).astype("<i2")).tofile("air.sigmf-data")
    fields = {"core:datatype": datatype, "core:sample_rate": sample_rate, "core:version": "1.0.0"}
    meta = {"global": fields | {"core:num_channels": len(y)}, "captures": [], "annotations": []}
    Path("air.sigmf-meta").write_text(json.dumps(meta))


def received(nr=1):
    x = [np.fromfile(f"t-tx{k}.sigmf-data", np.complex64) for k in range(2)]
    return through(layout_for(), x, random_taps(layout_for(), nr), 22, 5000, 2e3)


@pytest.mark.parametrize(("mode", "count"), [("ofdm", 2), ("single-carrier", 4)])
@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le"])
def test_a_recording_is_valid_sigmf_and_holds_the_waveform(cli, mode, count, datatype):
    report = cli(
        f"record --mcs 16 --bursts 2 --waveform {mode} --datatype {datatype} -o t --json"
    ).json
    assert len(report["recordings"]) == count
    validator = "from sigmf.validate import main; main()"
    run_tool(sys.executable, "-c", validator, *report["recordings"])
    collection, layout = sigmf.fromfile("t.sigmf-collection"), layout_for(mode)
    for k, expected in enumerate(smnuc.transmit_bursts(layout, smnuc.random_payloads(layout, 2))):
        recording = collection.get_SigMFFile(stream_index=k)
        assert np.abs((recording.read_samples() - expected).view(np.float32)).max() <= 0.51 / 32768
        points = recording.get_global_field("smnuc:table")["points"]
        assert [complex(p["re"], p["im"]) for p in points] == layout.signal_set.points.tolist()
    assert cli("record --decode t.sigmf-collection --json").json["bler"] == 0


@pytest.mark.parametrize(("datatype", "nr"), [("cf32_le", 1), ("ci16_le", 2)])
def test_a_file_comes_back_from_a_capture(cli, datatype, nr):
    Path("in").write_bytes(np.random.default_rng(0).bytes(5000))
    cli("record --mcs 16 --payload in -o t")
    save_capture(received(nr), datatype)
    report = cli("record --decode air.sigmf-meta --sent t.sigmf-collection -o out --json").json
    assert (report["blocks"], report["errors"]) == (5, 0)
    assert Path("out").read_bytes() == Path("in").read_bytes()


def test_bursts_that_are_never_found_count_as_errors(cli):
    cli("record --mcs 16 -o t")
    y = received()
    y[:, : 5000 + 2 * 10960] = y[:, -10960:] = 0
    save_capture(y)
    assert cli("record --decode air --sent t --json").json["bler"] == 0.3
    blind = cli("record --decode air --mcs 16 --json")
    assert blind.json["blocks"] == 7
    assert "not counted" in blind.err


def test_a_looped_recording_counts_every_burst_in_the_capture(cli):
    cli("record --mcs 16 --bursts 3 -o t")
    save_capture(np.tile(received()[:, 5000 : 5000 + 3 * 10960], 3)[:, 4000:-4000])
    report = cli("record --decode air --sent t --json").json
    assert (report["blocks"], report["errors"]) == (7, 0)


def test_a_capture_of_noise_loses_every_block(cli):
    cli("record --mcs 16 --bursts 3 -o t")
    save_capture(np.random.default_rng(0).normal(size=(1, 10**5)))
    done = cli("record --decode air --sent t --json")
    assert (done.json["blocks"], done.json["bler"], done.json["payloads"]) == (3, 1, 0)
    assert "no burst was found" in done.err
    assert "BLER unknown" in cli("record --decode air --mcs 16").out


def test_metadata_that_does_not_fit_the_samples_is_refused(cli):
    cli("record --mcs 4 --nt 1 --bursts 3 -o t")
    meta = json.loads(Path("t-tx0.sigmf-meta").read_text())
    meta["global"]["core:num_channels"] = 3
    Path("t-tx0.sigmf-meta").write_text(json.dumps(meta))
    assert "does not fit" in cli("record --decode t-tx0").error


def test_payloads_of_another_recording_are_errors(cli):
    cli("record --mcs 16 --bursts 2 -o t")
    cli("record --mcs 16 --bursts 2 --seed 2 -o other")
    assert cli("record --decode t --sent other --json").json["bler"] == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--decode air", "does not say what was sent"),
        ("--decode air --sent t", "4000000 Hz, below the signal's bandwidth"),
        ("--decode nothing", "no such recording"),
        ("--decode t --sent t --mcs 4", "--mcs does not apply"),
        ("--mcs 16 --turbo 2 -o t", "--turbo does not apply"),
        ("--decode t --harq 4", "--harq does not apply"),
        ("--decode t --estimator pilots", "--estimator does not apply"),
        ("--mcs 16 --backoff-db 3 -o t", "full scale"),
        ("--mcs 16 --bursts 0 -o t", "bursts must be"),
        ("--mcs 16 -o missing/t", "cannot write"),
    ],
)
def test_a_refusal_names_its_cause_and_keeps_the_old_recording(cli, line, cause):
    cli("record --mcs 16 --bursts 1 -o t")
    save_capture(np.ones((1, 50000)), sample_rate=4e6)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in cli(f"record {line}").error
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


BENCH = """module t; integer n, wrong = 0;
reg bits [0:19499]; reg [24:0] rom [0:31]; reg [3:0] k [0:3899]; reg [23:0] x [0:3899];
initial begin
$readmemh("bits.mem", bits); $readmemh("table.mem", rom);
$readmemh("antennas.mem", k); $readmemh("points.mem", x);
for (n = 0; n < 3900; n = n + 1) if (^x[n] === 1'bx || {k[n][0], x[n]} !==
    rom[{bits[5*n], bits[5*n+1], bits[5*n+2], bits[5*n+3], bits[5*n+4]}]) wrong = wrong + 1;
$display("%0d", wrong); end endmodule
"""


def test_a_verilog_mapper_matches_the_golden_vectors(cli):
    cli("record --mcs 16 --golden . --word-length 12")
    Path("t.v").write_text(BENCH)
    run_tool("iverilog", "t.v")
    assert run_tool("vvp", "a.out") == "0\n"


def test_golden_llrs_follow_from_the_golden_inputs(cli):
    files = cli("record --mcs 16 --golden . --snr 14 --demapper max-log --json").json["files"]

    def read(name):
        text = "".join(x for x in Path(name).read_text().splitlines() if not x.startswith("//"))
        return np.frombuffer(bytes.fromhex(text), ">i2") / files[name]["scale"]

    table, y, h = layout_for().signal_set, read("y.mem").view(complex), read("h.mem").view(complex)
    d = np.abs(y[:, None] - h.reshape(-1, 2)[:, table.antennas] * table.points) ** 2 * 10**1.4
    ones = [np.arange(32) >> (4 - i) & 1 == 1 for i in range(5)]
    llrs = np.transpose([d[:, ~one].min(axis=1) - d[:, one].min(axis=1) for one in ones])
    saturated = llrs.ravel().clip(-32767 / 512, 32767 / 512)
    assert np.abs(read("llrs.mem") - saturated).max() < 0.55 / files["llrs.mem"]["scale"]
    exact = np.load("vectors.npz")
    x = [read(f"samples_tx{k}.mem").view(complex) for k in range(2)]
    [(_, block)] = smnuc.receive_bursts(layout_for(), x).bursts
    assert block == exact["blocks"].tobytes()


def plays(*parts):
    """A capture of t: a number is idle time in bursts, and a list holds the bursts on air."""
    x = [np.fromfile(f"t-tx{k}.sigmf-data", np.complex64).reshape(-1, 10960) for k in range(2)]
    bursts = np.vstack([x[0] + 0.6j * x[1], np.zeros(10960), x[0][0] + 0.6j * x[1][0]])
    bursts[-1, 2500:9000] = 0
    rows = {"lost": -2, "bad": -1}
    pieces = [
        bursts[[rows.get(each, each) for each in part]].ravel()
        if isinstance(part, list)
        else np.zeros(int(part * 10960))
        for part in parts
    ]
    return through(layout_for(), np.concatenate(pieces)[None], np.ones((1, 1, 1)), 25)


@pytest.mark.parametrize(
    ("parts", "blocks", "errors"),
    [
        ([3.3, [0, 1, 2, 3], 6], 4, 0),
        ([[2, 3], 7.5], 2, 0),
        ([7.5, [0, 1]], 2, 0),
        ([[0, 1, 2, 3], 5.4, [0, 1, 2, 3]], 8, 0),
        ([[0, 1, 2, 3], 4, [0, 1, 2, 3], 4], 8, 0),
        ([[0], 2.2, [1], 0.4, [2], 3, [3]], 4, 0),
        ([2, [0, 1, 2, "lost"], 5.4, ["lost", 1, "lost", 3], 2], 8, 3),
        ([["bad"] * 3 + ["lost"], 6.1, [0, "bad", 2, 3]], 8, 5),
        ([[0, 1, "lost", "lost", "lost", 1, 2, 3]], 8, 3),
        ([[0, 1, 0, 1, 2, 3]], 6, 0),
        ([["bad"] * 4, 9, ["bad"] * 4], 8, 8),
    ],
)
def test_only_bursts_that_were_on_air_count_as_lost(cli, parts, blocks, errors):
    cli("record --mcs 16 --bursts 4 -o t")
    save_capture(plays(*parts))
    report = cli("record --decode air --sent t --json").json
    assert (report["blocks"], report["errors"]) == (blocks, errors)


def test_equal_payloads_are_told_apart_by_their_sequence_number(cli):
    Path("in").write_bytes(bytes(4 * 1245))
    cli("record --mcs 16 --payload in -o t")
    save_capture(plays([0, "lost", 2, 3], 5.5, [0, 1, 2, 3]))
    done = cli("record --decode air --sent t --json")
    assert (done.json["blocks"], done.json["errors"]) == (8, 1)
    assert "room for 5 bursts are taken as idle time" in done.err


def test_a_capture_with_headers_that_is_cut_in_mid_sample_decodes(cli):
    cli("record --mcs 16 --bursts 2 -o t")
    save_capture(received(), "ci16_le")
    data, meta = Path("air.sigmf-data").read_bytes(), json.loads(Path("air.sigmf-meta").read_text())
    Path("air.sigmf-data").write_bytes(b"abc" + data[:40000] + b"defgh" + data[40000:-1])
    meta["captures"] = [
        {"core:sample_start": start, "core:header_bytes": size}
        for start, size in [(0, 3), (10000, 5)]
    ]
    Path("air.sigmf-meta").write_text(json.dumps(meta))
    done = cli("record --decode air --sent t --json")
    assert (done.json["blocks"], done.json["errors"]) == (2, 0)
    assert "ends inside a sample" in done.err


@pytest.mark.parametrize(
    ("name", "options"),
    [("ofdm", "--mcs 4"), ("single", "--mcs 9 --scheme nuc --waveform single-carrier")],
)
def test_a_recording_of_the_first_release_decodes_and_is_still_what_we_send(cli, name, options):
    saved = Path(__file__).parents[1] / "data" / "recording_v1"
    report = cli("record --json --decode", saved / f"{name}.sigmf-collection").json
    assert (report["blocks"], report["errors"]) == (1, 0)
    cli(f"record {options} --prb 4 --bursts 1 --datatype ci16_le -o {name}")
    for old in saved.glob(f"{name}-*.sigmf-data"):
        assert np.fromfile(old.name, "<i2") == pytest.approx(np.fromfile(old, "<i2"), abs=1)
    old, new = (json.loads((at / f"{name}-tx0.sigmf-meta").read_text()) for at in (saved, Path()))
    for key in ("core:extensions", "smnuc:waveform", "smnuc:payloads"):
        assert new["global"][key] == old["global"][key]


def test_a_recording_with_a_new_layout_has_a_version_that_the_first_release_refuses(cli):
    report = cli("record --prb 4 --tracking --header --mcs-list 4,9 --bursts 2 -o t --json").json
    run_tool(sys.executable, "-c", "from sigmf.validate import main; main()", *report["recordings"])
    fields = json.loads(Path("t-tx0.sigmf-meta").read_text())["global"]
    assert fields["core:extensions"][0]["version"] == "2.0.0"


@pytest.mark.parametrize("options", ["--hop", "--scheme switched --waveform single-carrier"])
def test_a_recording_says_that_it_hops(cli, options):
    cli(f"record --mcs 9 --prb 4 --bursts 2 {options} -o t")
    assert cli("record --decode t --json").json["bler"] == 0
    assert cli(f"record --decode t --mcs 9 --prb 4 {options} --json").json["bler"] == 0
    if options == "--hop":
        assert cli("record --decode t --mcs 9 --prb 4 --json").json["bler"] == 1


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le"])
@pytest.mark.parametrize("mode", ["ofdm", "single-carrier"])
def test_the_occupied_bandwidth_is_that_of_the_pulse(cli, mode, datatype):
    report = cli(f"record --mcs 16 --waveform {mode} --datatype {datatype} -o t --json").json
    f = np.linspace(-0.5, 0.5, 4001)  # in units of the sample rate
    if mode == "ofdm":  # 300 subcarriers, each for 548 samples
        power = (np.sinc(548 * np.subtract.outer(f, np.r_[-150:0, 1:151] / 512)) ** 2).sum(axis=1)
    else:  # half a sine over 6 samples
        n = np.arange(6)
        power = np.abs(np.exp(2j * np.pi * np.outer(f, n)) @ np.sin(np.pi * (n + 0.5) / 6)) ** 2
    expected_hz = 2 * 7.68e6 * np.interp(0.995, power.cumsum() / power.sum(), f)
    assert report["occupied_bandwidth_hz"] == pytest.approx(expected_hz, rel=0.02)
    seconds = report["samples"] / 7.68e6
    assert report["bits_per_s_per_hz"] == pytest.approx(10 * 1245 * 8 / seconds / expected_hz, 0.02)


@pytest.mark.parametrize("samples", [[], [1, 2], [[0, 0]], [[1, np.nan]], [[1, 2], [1]]])
def test_samples_without_a_bandwidth_are_refused(samples):
    with pytest.raises(smnuc.InputError, match="samples must"):
        smnuc.occupied_bandwidth(samples, 1e6)
