"""Simulate two screens of a 96-well plate in the same 36 pools, and print the positives of each.

It writes design.csv; counts.csv, with each pool's number of positives; and readings.csv, from another plate
and a test that says yes or no. That test reads yes for 1% of the clean pools, and no for 5% of the others.
"""

import csv
import sys
from pathlib import Path

import numpy as np

from swamp.channels import AnyPositive
from swamp.ensembles.pooling import pooling


def main(folder: Path) -> None:
    rng = np.random.default_rng(0)
    wells = np.array([f"{row}{column:02}" for row in "ABCDEFGH" for column in range(1, 13)])
    design = pooling(rng, 36, wells.size, pools_per_item=5).toarray().astype(int)
    positives = np.sort(rng.choice(wells.size, 6, replace=False))
    tables = {"design": (wells, design), "counts": (["count"], design[:, positives].sum(axis=1, keepdims=True))}
    carriers = np.sort(rng.choice(wells.size, 3, replace=False))
    readings = AnyPositive(0.01, 0.05).sample(rng, design[:, carriers].sum(axis=1, keepdims=True))
    tables["readings"] = ["reading"], np.where(readings, "yes", "no")
    for name, (header, values) in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            rows = [[f"pool {number}", *row] for number, row in enumerate(values, start=1)]
            csv.writer(file, lineterminator="\n").writerows([["pool", *header], *rows])
    print("counts:", *wells[positives])
    print("readings:", *wells[carriers])


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
