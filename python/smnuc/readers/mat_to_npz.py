"""A filter from a MATLAB 5 file to a .npz file, run as a child process with a size limit."""

import io
import math
import struct
import sys
import zipfile
import zlib

import numpy as np

_COMPRESSED = 15  # miCOMPRESSED in "MAT-File Format", table 1-1


def _unpacked_size(data: bytes, limit: int) -> int:
    """Add up the variables' sizes, and stop soon after `limit`."""
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    position, total = 128, 0
    while position + tag.size <= len(data) and total <= limit:
        kind, size = tag.unpack_from(data, position)
        body = memoryview(data)[position + tag.size : position + tag.size + size]
        total += (
            len(zlib.decompressobj().decompress(body, limit + 1)) if kind == _COMPRESSED else size
        )
        position += tag.size + size
    return total


def main() -> None:
    from scipy.io import loadmat, whosmat

    data, limit = sys.stdin.buffer.read(), int(sys.argv[1])
    if _unpacked_size(data, limit) > limit or any(
        math.prod(shape) * 8 > limit for _, shape, _ in whosmat(io.BytesIO(data))
    ):
        sys.exit(f"unpacked, it is over the limit of {limit >> 20} MiB")
    pending = [item for item in loadmat(io.BytesIO(data)).items() if not item[0].startswith("__")]
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, value in pending:
            array = np.asarray(value)
            if array.dtype.names and array.size == 1:
                pending += [(field, array[field].item()) for field in array.dtype.names]
                continue
            # Cells and objects keep their name, so that a reader that needs one can refuse it.
            plain = np.array("not numbers") if array.dtype.hasobject else array
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, plain, allow_pickle=False)
    sys.stdout.buffer.write(output.getvalue())


if __name__ == "__main__":
    main()
