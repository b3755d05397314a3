import numpy as np
import pytest
from scipy.io import savemat

from smnuc import InputError, load_channel_samples

H = np.array([[1 + 2j, 3 - 4j], [-0.5j, 0.25]])


@pytest.mark.parametrize(
    "text",
    [
        "1+2i,3-4i\n0-0.5i,0.25+0i\n",
        " (1+2j)  (3-4j)\n (0-0.5j)  (0.25+0j)\n",
        "h0_re,h0_im,h1_re,h1_im,remarks\n1,2,3,-4,door open\n0,-0.5,0.25,0\n",
        "\ufeffLab\r\nt (s);Im(h2);Re(h2);Im(h1);Re(h1)\r\n0;-4;3;2;1\r\n\r\n1;0;0,25;-0,5;0\r\n",
    ],
)
def test_each_text_form_gives_the_same_samples_and_a_note_on_power(tmp_path, text, caplog):
    caplog.set_level("INFO")
    (tmp_path / "h.csv").write_text(text)
    assert np.array_equal(load_channel_samples(tmp_path / "h.csv"), H)
    assert "mean power is 7.578" in caplog.text


@pytest.mark.parametrize("header", ["h0_0,h0_1,h1_0,h1_1", "tx1_rx1,tx2_rx1,tx1_rx2,tx2_rx2"])
def test_two_indices_name_the_receive_and_the_transmit_antenna(tmp_path, header):
    (tmp_path / "h.csv").write_text(f"{header}\n1j,2j,3j,4j\n")
    assert load_channel_samples(tmp_path / "h.csv").tolist() == [[[1j, 2j], [3j, 4j]]]


def test_arrays_load_with_the_samples_along_the_first_axis(tmp_path):
    h = np.arange(120).reshape(20, 3, 2) * 1j
    np.save(tmp_path / "h.npy", h)
    savemat(tmp_path / "h.mat", {"H": h[:, 0].T, "fs": 1e6})
    assert np.array_equal(load_channel_samples(tmp_path / "h.npy"), h)
    assert np.array_equal(load_channel_samples(tmp_path / "h.mat"), h[:, 0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,3,4\n5,6,7,8\n", "ambiguous"),
        ("0,1+1i\n1,2+1i\n", "ambiguous"),
        ("h0_re,h0_im,h1_re\n1,2,3\n", "h0_1 needs"),
        ("h11,h12,h21,h22\n1j,2j,3j,4j\n", "h<rx>_<tx>"),
        ("h0,h1,gain\n1j,2j,3\n", "'gain' is not understood"),
        ("h0,h\u00b2\n1j,2j\n", "not understood"),
        ("h0,h1\n1j,nan\n", "line 2, column 'h1': NaN"),
        ("h0,h1\n0j,0j\n", "no power"),
    ],
)
def test_a_wrong_or_ambiguous_text_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(InputError, match=f"h.csv: .*{cause}"):
        load_channel_samples(tmp_path / "h.csv")


def test_two_candidate_arrays_are_refused(tmp_path):
    np.savez(tmp_path / "h.npz", before=H, after=H)
    with pytest.raises(InputError, match="call it h"):
        load_channel_samples(tmp_path / "h.npz")
