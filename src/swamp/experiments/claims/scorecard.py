"""The table of verdicts."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.claims import compressed_sensing, one_bit, pooling
from swamp.experiments.claims.evidence import Evidence, NotTested
from swamp.io.atomic import write_text

CLAIMS = [*compressed_sensing.CLAIMS, *pooling.CLAIMS, *one_bit.CLAIMS, compressed_sensing.RELAXED_BP]


def score(tables: Iterable[Tables]) -> pd.DataFrame:
    """A row for each claim, with the verdict "reproduced", "differs" or "not tested"."""
    evidence, rows = Evidence(tables), []
    for claim in CLAIMS:
        try:
            measured, holds = claim.measure(evidence)
            verdict = "reproduced" if holds else "differs"
        except NotTested:
            measured, verdict = "this run lacks the paper's settings", "not tested"
        rows.append([claim.claim, claim.published, measured, claim.tolerance, verdict])
    return pd.DataFrame(rows, columns=["claim", "published", "measured", "tolerance", "verdict"])


def write_scorecard(card: pd.DataFrame, csv: Path, markdown: Path, html: Path) -> None:
    """Store the verdicts for programs, for the repository and for the report."""
    write_text(csv, card.to_csv(index=False))
    lines = [list(card.columns), ["---"] * card.shape[1], *card.to_numpy().tolist()]
    write_text(markdown, "# Scorecard\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines))
    style = "body{font:14px sans-serif}table{border-collapse:collapse}td,th{padding:.4em;text-align:left}"
    write_text(html, f'<!doctype html><meta charset="utf-8"><style>{style}</style>\n{card.to_html(index=False)}\n')
