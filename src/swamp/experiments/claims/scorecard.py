"""The table of verdicts."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from swamp.experiments.analysis.sheets import read_sheet, write_sheet
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.claims import compressed_sensing, one_bit, pooling, timing
from swamp.experiments.claims.evidence import Evidence, NotTested
from swamp.experiments.claims.expected import score_expected
from swamp.io.atomic import write_text

CLAIMS = [*compressed_sensing.CLAIMS, *pooling.CLAIMS, *timing.CLAIMS, *one_bit.CLAIMS, *compressed_sensing.RELAXED_BP]
_HEADING = "# Scorecard\n\nBrackets hold 95% intervals, which are paired where solvers share instances.\n\n"


def score(tables: Iterable[Tables]) -> pd.DataFrame:
    """The paper's claims that the run bears on, and then each number that its experiments expect.

    A verdict is "reproduced", "differs", "inconclusive" or "not tested". Only a run that tests most of the paper's
    claims lists those that it does not. `settings` says where it falls short of the paper's sizes or grid.
    """
    tables, rows, untested = list(tables), [], []
    for claim in CLAIMS:
        evidence = Evidence(tables)
        try:
            measured, verdict = claim.measure(evidence)
            rows.append([claim.claim, claim.published, measured, claim.tolerance, verdict, evidence.scope()])
        except NotTested as lack:
            rows.append([claim.claim, claim.published, str(lack), claim.tolerance, "not tested", "none that apply"])
            untested.append(rows[-1])
    if 2 * len(untested) > len(CLAIMS):
        rows = [row for row in rows if row not in untested]
    rows += [row for experiment in tables for row in score_expected(experiment)]
    return pd.DataFrame(rows, columns=["claim", "published", "measured", "tolerance", "verdict", "settings"])


def write_scorecard(card: pd.DataFrame, csv: Path, markdown: Path, html: Path) -> None:
    """Store the verdicts for programs, for the repository and for the report."""
    write_sheet(csv, card)
    lines = [list(card.columns), ["---"] * card.shape[1], *card.to_numpy().tolist()]
    write_text(markdown, _HEADING + "".join(f"| {' | '.join(map(_in_markdown, line))} |\n" for line in lines))
    style = "body{font:14px sans-serif}table{border-collapse:collapse}td,th{padding:.4em;text-align:left}"
    write_text(html, f'<!doctype html><meta charset="utf-8"><style>{style}</style>\n{card.to_html(index=False)}\n')


def read_scorecard(csv: Path) -> pd.DataFrame:
    """What `write_scorecard` stored."""
    return read_sheet(csv, dtype=str).fillna("")


def _in_markdown(text: str) -> str:
    """A label or a source must not end its cell, or become a tag, a link or a formula."""
    return re.sub(r"[\\|`*~$&]|\b_|<(?=\S)|(?<=\])\(", r"\\\g<0>", " ".join(text.split()))
