"""Tables as CSV files in which users' text stays text."""

import csv
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from swamp.io.atomic import write_text
from swamp.io.formulas import guarded, unguarded


def headed(keys: Sequence[str], own: Sequence[str]) -> list[str]:
    """The headings of a table. One of its own gives way to an axis of that name."""
    return [*keys, *(f"{name}_" if name in keys else name for name in own)]


def write_sheet(path: Path, table: pd.DataFrame, digits: int = 12) -> None:
    """Store a table atomically."""
    table = _with_texts(table, guarded)
    for name in table.select_dtypes("float"):  # pandas would format each of a parameter's many repeats
        codes, values = pd.factorize(table[name])
        table[name] = np.array([*(f"{value:.{digits}g}" for value in values.tolist()), ""], object)[codes]
    text = table.to_csv(index=False, lineterminator="\n")
    if "\r" in text:  # which would end a row, and which Python before 3.13 leaves unquoted
        text = table.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_ALL)
    write_text(path, text)


def read_sheet(path: Path, **options: Any) -> pd.DataFrame:
    """What `write_sheet` stored. Only an empty field is missing, so `NA` is a text."""
    return _with_texts(pd.read_csv(path, keep_default_na=False, na_values=[""], **options), unguarded)


def _with_texts(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    table = table.rename(columns=change)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        texts = (value for value in table[name].unique() if isinstance(value, str))
        if changes := {text: change(text) for text in texts if change(text) != text}:
            table[name] = table[name].replace(changes)
    return table
