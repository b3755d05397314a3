import contextlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import smnuc
from smnuc import InputError


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "study.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return smnuc.load_study(tmp_path / "study.toml")

    return load


def test_lists_are_axes_and_repeated_sections_add_up(load):
    study = load(
        """
        scheme = ["sm", "siso"]
        nt = [2, 4]
        mcs = [0, 16, 16]
        snr = ["0:1:0.5", 7]
        [[channel]]
        correlation = [0, 0.5]
        [[channel]]
        estimation_error_db = -20
        [receiver]
        turbo = [0, 20]
        """
    )
    assert study.snrs_db == [0, 0.5, 1, 7]
    assert len(study.links) == (2 + 1) * 2 * 3 * 2  # siso is the same link at both Nt
    channels = {(link.channel.correlation, link.channel.estimation_error) for link in study.links}
    assert channels == {(0, 0), (0.5, 0), (0, 0.01)}


def test_antenna_gains_are_one_value_unless_nested(load):
    assert len(load("mcs = 0\n[channel]\nantenna_gains_db = [0, -3]").links) == 1
    assert len(load("mcs = 0\n[channel]\nantenna_gains_db = [[0, -3], [0, -6]]").links) == 2


def test_files_are_found_beside_the_study_and_a_table_brings_its_mcs(load, tmp_path):
    smnuc.save_table(smnuc.scheme("nuc", 4, 9), tmp_path / "mine.json")
    np.save(tmp_path / "h.npy", np.ones((9, 4), complex))
    (link,) = load('table = "mine.json"\n[channel]\nfile = "h.npy"').links
    assert (link.signal_set.nt, link.frame.mcs, link.channel.fading) == (4, 9, "measured")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_files_load_like_clean_ones(load, encoding):
    text = "# étude\nmcs = 3\nsnr = [1, 2]\n"
    assert load(text.replace("\n", "\r\n").encode(encoding)) == load(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mcs = 0\nshceme = 'sm'", "unknown key 'shceme'; did you mean 'scheme'"),
        ("MCS = 0", "did you mean 'mcs'"),
        ("mcs = 0\n[chanel]", "did you mean 'channel'"),
        ("mcs = 0\n[channel]\ncorelation = 1", r"\[channel\]: .*did you mean 'correlation'"),
        ("mcs = 0\nturbo = 5", r"belongs under \[receiver\]"),
        ("[receiver]\nturbo = 5\nmcs = 0", "belongs above the first"),
        ("mcs = 0\nprecision = 0.1", 'needs task = "threshold"'),
        ("task = 'treshold'", "did you mean 'threshold'"),
        ("task = 'threshold'\nmcs = 0\nbler = 2", "target BLER"),
        ("nt = 2", "mcs is needed"),
        ("mcs = []", "empty"),
        ("mcs = [1, 29]", "MCS of table 1"),
        ("mcs = 0\nnt = 3", "Nt must be"),
        ("mcs = 0\nsnr = '3:1:1'", "reversed"),
        ("mcs = 0\nsnr = nan", "SNR"),
        ("mcs = 0\nsnr = 1,5", "not valid TOML.*line 2"),
        ("mcs = 0\nversion = 2", "newer"),
        (f"mcs = 0\nn_id = {list(range(1000))}\nseed = {list(range(1000))}", "limit is"),
    ],
)
def test_a_mistake_is_named_with_the_file(load, text, cause):
    with pytest.raises(InputError, match=rf"study\.toml: .*{cause}"):
        load(text)


KEYS = "task version scheme table nt order mcs prb snr errors blocks seed bler precision output "
KEYS += "channel receiver design channel.nr channel.file channel.fading channel.antenna_gains_db "
KEYS += "channel.estimation_error_db receiver.turbo receiver.demapper design.family design.snr_db"
ATOMS = "0 1 2 4 -1 0.5 2.0 1e400 nan true '' 'sm' 'design' 'threshold' '1:2:1' '.' {} 1979-05-27"
values = st.recursive(
    st.sampled_from([*ATOMS.split(), "9" * 400]),
    lambda inner: st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]"),
    max_leaves=4,
)


@settings(max_examples=400)
@given(
    st.sampled_from(["bler", "threshold", "design"]),
    st.dictionaries(st.sampled_from(KEYS.split()), values, max_size=3),
)
def test_any_value_loads_or_is_refused_cleanly(tmp_path_factory, task, entries):
    path = tmp_path_factory.getbasetemp() / "random.toml"
    entries = {"task": repr(task), "mcs": "3"} | entries
    path.write_text("".join(f"{key} = {value}\n" for key, value in entries.items()))
    with contextlib.suppress(InputError):
        study = smnuc.load_study(path)
        assert study.links or study.designs


def test_the_example_studies_load():
    paths = list((Path(__file__).parents[2] / "examples").glob("*.toml"))
    assert paths
    assert all(smnuc.load_study(path).links for path in paths)
