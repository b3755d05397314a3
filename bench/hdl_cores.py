"""The Verilog cores against their model over 100,000 channel uses, and their size and clock.

./run python bench/hdl_cores.py icarus|verilator|lint|synth
"""

import subprocess
import sys
import tempfile

import smnuc
from smnuc import Channel, Frame, scheme

USES = 100_000
LINKS = [(2, 1, 16), (2, 2, 4), (4, 1, 9), (4, 2, 10)]  # Nt, Nr and the MCS


def tables(nt, nr, mcs):
    yield from (scheme(name, nt, mcs) for name in ("sm", "nuc", "nuc-id"))
    yield scheme("nuc-id", nt, mcs, hop=True)
    # None ships for two antennas at each end, so that link takes the one for Nr = 1.
    yield smnuc.auto_table(nt, Frame(mcs), Channel(nr=nr if nt > 2 else 1), peak=True)


def run(table, mcs, nr, uses, *targets):
    hops = ", hopping" * table.hop
    print(f"{table}{hops}, {table.bits_per_use} bits, Nr {nr}, MCS {mcs}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        smnuc.write_hdl(table, Frame(mcs), folder, nr=nr, uses=uses)
        subprocess.run(["make", "-s", "-C", folder, *targets], check=True)


def main(job):
    if job == "synth":
        return run(scheme("nuc", 2, 16), 16, 1, 1, "synth")
    for nt, nr, mcs in LINKS:
        for table in tables(nt, nr, mcs):
            if job == "lint":
                run(table, mcs, nr, 1, "lint")
            else:
                run(table, mcs, nr, USES, "test", f"SIM={job}")


if __name__ == "__main__":
    main(sys.argv[1])
