"""The sizes that a link may have. A test holds them to those of the kernels."""

MAX_ANTENNAS = 256
MAX_RECEIVE_ANTENNAS = 64
# Up to so many transmit antennas have a port each. More share one port of vectors.
MAX_ANTENNA_PORTS = 16
MAX_BURST_ANTENNAS = 16
MAX_BURST_RECEIVE_ANTENNAS = 8
# What a reader takes an axis or a column of a file for, unless it is told or nothing else fits.
USUAL_ANTENNAS, USUAL_RECEIVE_ANTENNAS = 16, 8
MAX_SLOTS = 8
MAX_BITS_PER_USE = 12  # and per codeword, of a set that is listed
MAX_LAYERED_BITS = 48
MAX_LABELS = 1 << MAX_BITS_PER_USE
MAX_CODEBOOK_VALUES = MAX_LABELS * MAX_ANTENNAS  # labels times slots times antennas
# Of h, as channel uses times Nt times Nr: 512 MiB for a frame, and 2 GiB for all that HARQ keeps.
MAX_FRAME_COEFFICIENTS, MAX_HARQ_COEFFICIENTS = 1 << 26, 1 << 28
# Spatial modulation with equal shares: its antennas, and the points on each.
ANTENNA_COUNTS = tuple(1 << bits for bits in range(MAX_ANTENNAS.bit_length()))
USUAL_ANTENNA_COUNTS = tuple(count for count in ANTENNA_COUNTS if count <= USUAL_ANTENNAS)
MAX_ORDER = 4096
SQUARE_ORDERS = (4, 16, 64, 256, 1024, 4096)
MAX_SLICES = 64
MAX_SHAPED_BITS = MAX_BITS_PER_USE // 2 - 1  # of each axis
MAX_CANDIDATES = 256
# Choosing a pre-scaling compares every pair of labels.
MAX_BITS_WITH_CANDIDATES = 10


def antenna_ports(nt: int) -> int:
    """How many ports a block has for `nt` transmit antennas. Each carries an equal share."""
    return nt if nt <= MAX_ANTENNA_PORTS else 1


def is_large_array(nt: int, nr: int) -> bool:
    """Whether the kernels take h row by row, and a flowgraph avoids holding whole frames of it."""
    return nt > MAX_ANTENNA_PORTS or nt * nr > 128
