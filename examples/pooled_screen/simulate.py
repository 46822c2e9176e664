"""Simulate a screen of a 96-well plate in 36 pools: writes design.csv and counts.csv, and prints the positives."""

import csv
import sys
from pathlib import Path

import numpy as np

from swamp.ensembles.pooling import pooling


def main(folder: Path) -> None:
    rng = np.random.default_rng(0)
    wells = np.array([f"{row}{column:02}" for row in "ABCDEFGH" for column in range(1, 13)])
    design = pooling(rng, 36, wells.size, pools_per_item=5).toarray().astype(int)
    positives = np.sort(rng.choice(wells.size, 6, replace=False))
    tables = {"design": (wells, design), "counts": (["count"], design[:, positives].sum(axis=1, keepdims=True))}
    for name, (header, values) in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            rows = [[f"pool {number}", *row] for number, row in enumerate(values, start=1)]
            csv.writer(file, lineterminator="\n").writerows([["pool", *header], *rows])
    print(*wells[positives])


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
