import platform
from pathlib import Path

import pytest

import smnuc
from tools import run_tool

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = """
#include <hwy/targets.h>
#include <smnuc/simd.h>
#include <cstdio>
int main() {
    hwy::SetSupportedTargetsForTest(HWY_SCALAR);
    for (const auto& name : smnuc::simd_targets()) std::puts(name.c_str());
}
"""


def test_the_compilers_own_target_is_listed_although_highway_does_not_report_it(tmp_path):
    """As on aarch64 without AES, where NEON is all that is built. On x86, AVX2 plays its part."""
    flags = []
    if platform.machine() == "x86_64":
        if "AVX2" not in smnuc.simd_targets():
            pytest.skip("this CPU runs no target above the portable one")
        flags = ["-march=haswell", "-maes"]
    (tmp_path / "main.cc").write_text(PROGRAM)
    sources = [tmp_path / "main.cc", ROOT / "lib/simd/targets.cc"]
    run_tool(
        "g++", "-std=c++17", *flags, f"-I{ROOT}/include", *sources, "-lhwy", "-o", tmp_path / "a"
    )
    (name,) = run_tool(str(tmp_path / "a")).split()
    assert name.startswith("AVX2" if flags else "NEON")
