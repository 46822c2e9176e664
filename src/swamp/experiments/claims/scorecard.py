"""The table of verdicts."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.claims import compressed_sensing, one_bit, pooling, timing
from swamp.experiments.claims.evidence import Evidence, NotTested
from swamp.io.atomic import write_text

CLAIMS = [*compressed_sensing.CLAIMS, *pooling.CLAIMS, *timing.CLAIMS, *one_bit.CLAIMS, *compressed_sensing.RELAXED_BP]
_HEADING = "# Scorecard\n\nBrackets hold 95% intervals, which are paired where solvers share instances.\n\n"


def score(tables: Iterable[Tables]) -> pd.DataFrame:
    """A row for each claim, with the verdict "reproduced", "differs", "inconclusive" or "not tested".

    `settings` says where the run falls short of the paper's sizes or grid.
    """
    tables, rows = list(tables), []
    for claim in CLAIMS:
        evidence = Evidence(tables)
        try:
            measured, verdict = claim.measure(evidence)
            rows.append([claim.claim, claim.published, measured, claim.tolerance, verdict, evidence.scope()])
        except NotTested as lack:
            rows.append([claim.claim, claim.published, str(lack), claim.tolerance, "not tested", "none that apply"])
    return pd.DataFrame(rows, columns=["claim", "published", "measured", "tolerance", "verdict", "settings"])


def write_scorecard(card: pd.DataFrame, csv: Path, markdown: Path, html: Path) -> None:
    """Store the verdicts for programs, for the repository and for the report."""
    write_text(csv, card.to_csv(index=False))
    lines = [list(card.columns), ["---"] * card.shape[1], *card.to_numpy().tolist()]
    write_text(markdown, _HEADING + "".join(f"| {' | '.join(line)} |\n" for line in lines))
    style = "body{font:14px sans-serif}table{border-collapse:collapse}td,th{padding:.4em;text-align:left}"
    write_text(html, f'<!doctype html><meta charset="utf-8"><style>{style}</style>\n{card.to_html(index=False)}\n')
