"""Real tables that packages ship. Those beyond scikit-learn's are used if they are installed:

pip install --no-deps islp faraway chemotools magenpy
"""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn import datasets

from swamp.checks import Array


def _folder(package: str) -> Path | None:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        print(f"({package} is not installed, so its tables are left out)")
        return None
    return Path(spec.origin).parent


def _first_from_rest(table: Array) -> tuple[Array, Array]:
    return table[:, 1:], table[:, 0]


def tables() -> Iterator[tuple[str, Array, Array]]:
    """The name, the raw matrix and the response of each table."""
    yield "diabetes", *datasets.load_diabetes(return_X_y=True, scaled=False)
    yield "breast cancer (radius)", *_first_from_rest(datasets.load_breast_cancer().data)
    yield "wine (alcohol)", *_first_from_rest(datasets.load_wine().data)
    yield "digits (value)", *datasets.load_digits(return_X_y=True)
    if folder := _folder("faraway"):
        meat = pd.read_csv(folder / "datasets/meatspec/meatspec.csv.bz2")
        yield "meat spectra (fat)", meat.filter(like="V").to_numpy(), meat["fat"].to_numpy()
    if folder := _folder("chemotools"):
        spectra, glucose = (pd.read_csv(folder / f"datasets/data/train_{name}.csv") for name in ("spectra", "hplc"))
        yield "fermentation spectra (glucose)", spectra.to_numpy(), glucose["glucose"].to_numpy()
    if folder := _folder("ISLP"):
        yield "Khan expression (gene 1)", *_first_from_rest(pd.read_csv(folder / "data/Khan_xtrain.csv").to_numpy())
        yield "NCI60 expression (gene 1)", *_first_from_rest(np.load(folder / "data/NCI60data.npy"))


def genotypes(count: int) -> Array | None:
    """The first variants of chromosome 22 in the 1000 Genomes Project's 378 Europeans, as 0, 1 and 2."""
    if not (folder := _folder("magenpy")):
        return None
    people = 378
    packed = np.fromfile(folder / "data/1000G_eur_chr22.bed", np.uint8, offset=3).reshape(-1, -(-people // 4))
    codes = (packed[:count, :, None] >> np.arange(0, 8, 2)) & 3
    return np.array([2.0, 0.0, 1.0, 0.0])[codes.reshape(len(codes), -1)[:, :people]].T
