"""A folder that stands alone: the Verilog cores of one link, with memories and test benches."""

from pathlib import Path
from string import Template
from typing import Any

from smnuc.base.errors import InputError, check_int, check_types
from smnuc.base.files import PathLike, make_folder, write_atomically
from smnuc.formats.tables.hardware import comment_text
from smnuc.hardware.bench_vectors import bench_vectors, frames_for
from smnuc.hardware.cores import Cores
from smnuc.model import fixed_formats
from smnuc.model.fixed_formats import FixedFormats, check_fixed, steps_per_nat
from smnuc.model.frame import Frame
from smnuc.model.link import check_seed
from smnuc.model.signal_set import SignalSet

SOURCES = Path(__file__).with_name("verilog")
MAX_USES = 500_000
MAX_LANES = 64
_USUAL_LANES = 8  # which take 24 multipliers
_MARK = "Written by smnuc hdl"


def _checked_lanes(cores: Cores, lanes: int | None) -> int:
    size = cores.signal_set.size
    if lanes is None:
        enough = 1 << (-(-size // cores.least_period) - 1).bit_length()
        return min(enough, _USUAL_LANES)
    lanes = check_int("lanes", lanes, 1, min(size, MAX_LANES))
    if lanes & (lanes - 1):
        raise InputError(f"lanes must be a power of 2, not {lanes}")
    return lanes


def _header(stem: str, settings: dict[str, int]) -> str:
    defines = [f"`define SMNUC_{name} {value}" for name, value in settings.items()]
    if "LANES" in settings:  # the one setting that may change without new memories
        defines[-1] = f"`ifndef SMNUC_LANES\n{defines[-1]}\n`endif"
    guard = f"SMNUC_{stem}_VH"
    return "\n".join([f"// {_MARK}.", f"`ifndef {guard}", f"`define {guard}", *defines, "`endif\n"])


def _summary(cores: Cores, lanes: int, frames: int) -> dict[str, Any]:
    table, formats = cores.signal_set, cores.formats
    steps = table.size // lanes
    hopper = 4 * table.hop
    return {
        "name": table.name,
        "nt": table.nt,
        "nr": formats.nr,
        "bits_per_use": formats.bits,
        "word_length": formats.word_length,
        "llr_bits": formats.llr_bits,
        "steps_per_nat": steps_per_nat(formats.llr_bits),
        "sample_scale": cores.sample_scale,
        "lanes": lanes,
        "clocks_per_use": max(steps, cores.least_period),
        # From the last input of a code block to its first output.
        "tx_latency": formats.bits + 6 + hopper + table.hop,
        "rx_latency": table.nt + steps + lanes.bit_length() + formats.bits + 26 + hopper,
        "test_uses": frames * cores.frame.channel_uses,
    }


def _page(cores: Cores, summary: dict[str, Any]) -> str:
    formats, uses = cores.formats, cores.order.block_uses
    lengths = [f"{uses.count(n)} of {n * formats.bits} bits" for n in sorted(set(uses))]
    values = {
        "name": comment_text(summary["name"]),
        "frame": cores.frame,
        "code_blocks": " and then ".join(lengths),
        "hopping": "hops" if cores.signal_set.hop else "does not hop",
        "sample_scale": f"{cores.sample_scale:.6g}",
        "input_scale": 1 << formats.word_length - 3,
    }
    return Template((SOURCES / "README.md").read_text()).substitute(
        summary | cores.settings() | formats.constants() | values
    )


def _check_folder(folder: PathLike) -> None:
    """A Makefile and a README are names that someone else's files may have."""
    mark = Path(folder) / "settings.mk"
    if mark.is_file() and _MARK.encode() in mark.read_bytes():
        return
    for name in ("Makefile", "README.md", mark.name):
        if (Path(folder) / name).exists():
            raise InputError(f"cannot write {folder}: its {name} is not ours, and would be lost")


def write_hdl(
    signal_set: SignalSet,
    frame: Frame,
    folder: PathLike,
    *,
    nr: int = 1,
    word_length: int = fixed_formats.WORD_LENGTH,
    llr_bits: int = fixed_formats.LLR_BITS,
    lanes: int | None = None,
    uses: int = 1,
    seed: int = 1,
) -> dict[str, Any]:
    """Write a transmit and a receive core in Verilog, and return their sizes and latencies.

    The folder also gets their memories, test benches with vectors, a Makefile, and a README.md on
    ports and formats. The set must send from one antenna at a time, without shaping or feedback.

    Args:
        nr: the receive antennas, 1 to 4.
        word_length: the bits of each real or imaginary part of y, h and the table, 4 to 16.
        llr_bits: the bits of an LLR and of a prior, 3 to 16.
        lanes: the labels that the demapper weighs in a clock, a power of 2. Each takes three
            multipliers. The default is the most that add speed, up to 8.
        uses: the least channel uses of the test vectors, which always hold five frames or more.
    """
    check_types(signal_set=(signal_set, SignalSet), frame=(frame, Frame))
    check_fixed(signal_set, nr := check_int("nr", nr, 1, 1 << 16), "the cores")
    signal_set.check_carries(frame)
    cores = Cores(frame, signal_set, FixedFormats.of(signal_set, nr, word_length, llr_bits))
    lanes, seed = _checked_lanes(cores, lanes), check_seed(seed)
    frames = frames_for(cores, check_int("uses", uses, 1, MAX_USES))
    _check_folder(folder)
    output = make_folder(folder)

    summary, vectors = _summary(cores, lanes, frames), bench_vectors(cores, frames, seed)
    counts = {
        "FRAMES": frames,
        "PRIOR_FRAMES": len(vectors["rx_priors"].words) // len(cores.order.addresses),
        "PRODUCT_BITS": cores.formats.product_bits,
    }
    sizes = f"LANES = {lanes}\nLABELS = {signal_set.size}\nLEAST_PERIOD = {cores.least_period}\n"
    files = {"settings.mk": f"# {_MARK}.\n{sizes}"}
    for pattern in ("Makefile", "*/*.v", "*/*.awk"):
        files |= {
            str(path.relative_to(SOURCES)): path.read_text() for path in SOURCES.glob(pattern)
        }
    files |= {f"mem/{stem}.mem": memory.text() for stem, memory in cores.memories().items()}
    files |= {f"vectors/{stem}.mem": memory.text() for stem, memory in vectors.items()}
    files["rtl/smnuc_settings.vh"] = _header("SETTINGS", cores.settings() | {"LANES": lanes})
    files["test/vectors.vh"] = _header("VECTORS", counts)
    files["README.md"] = _page(cores, summary)
    for name, text in files.items():
        write_atomically(make_folder((output / name).parent) / Path(name).name, text)
    if not signal_set.hop:
        (output / "mem" / "phases.mem").unlink(missing_ok=True)  # of an earlier link
    return summary
