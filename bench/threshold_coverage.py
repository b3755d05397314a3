"""How often a threshold's interval holds the truth, and what it costs, on known curves.

./run python bench/threshold_coverage.py [SEEDS]
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from known_curves import decade_per_10_db, holds, trials, waterfall, with_floor

SHAPES = {
    "waterfall": (waterfall(4.2), (0.05, 0.5)),
    "steep waterfall": (waterfall(30), (0.05,)),
    "a decade per 10 dB": (decade_per_10_db, (0.05, 0.5, 1)),
}
for times in (0.3, 0.8, 1.2, 3):
    SHAPES[f"waterfall, floor {times}"] = with_floor(times / 100, waterfall(4.2)), (0.05, 0.5)
    SHAPES[f"slope, floor {times}"] = with_floor(times / 100, decade_per_10_db), (1,)


def main(seeds: int) -> None:
    print("curve, precision dB: crossings reported, of which hold the truth; mean blocks")
    for name, (curve, precisions) in SHAPES.items():
        for precision_db in precisions:
            runs = list(trials(curve, seeds, precision_db=precision_db))
            held = [holds(*run) for run in runs if run[0].snr_db is not None]
            blocks = np.mean([result.blocks for result, _ in runs])
            print(f"{name}, {precision_db}: {len(held)}, {sum(held)}; {blocks:.0f}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
