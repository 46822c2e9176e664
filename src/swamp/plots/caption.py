"""A figure's caption: what a reader needs in order to read it. Warnings are for the console and the tables."""

import itertools
import re
import string
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from swamp.experiments.analysis.criterion import zero_passes
from swamp.experiments.analysis.tables import as_cell
from swamp.experiments.records import KINDS, Assumed, Parameters
from swamp.experiments.structure import what_is_ignored
from swamp.plots.names import describe, piece_title
from swamp.plots.view import Panel, View

_MOST_COUNTS = 3  # more numbers of trials are given as one range


def letters(index: int) -> str:
    """The name of a panel: a … z, aa, ab …"""
    return (letters(index // 26 - 1) if index >= 26 else "") + string.ascii_lowercase[index % 26]


def caption_of(opening: str | None, panels: list[Panel]) -> str:
    """The config's caption, and then each fact once, after the names of the panels that it holds for."""
    views = [view for panel in panels for view in panel.views]
    counts = [_trial_counts(view) for view in views]
    if len(set(counts)) > _MOST_COUNTS:
        counts = [f"{_range(pd.concat(view.summary['trials'] for view in views))} trials a point"] * len(views)
    holders = defaultdict(list)
    for view, count in zip(views, counts, strict=True):
        for fact in [*_settings(view), *_told(view), count, *view.notes, *_caveats(view)]:
            holders[fact].append(view)
    sentences: dict[str, list[str]] = {"": []}
    for fact, own in holders.items():
        sentences.setdefault(_whose(own, panels), []).append(fact)
    sentences[""] += _mishaps(views)
    texts = [f"{whose} {_sentence(facts)}".strip() for whose, facts in sorted(sentences.items()) if facts]
    return " ".join(filter(None, [opening, *texts]))


def _whose(views: list[View], panels: list[Panel]) -> str:
    """Such as "(a,c)"; an experiment is named where a panel has several. It is empty for all."""
    if all(view in views for panel in panels for view in panel.views):
        return ""
    names = []
    for index, panel in enumerate(panels):
        own = [view.about["name"] for view in panel.views if view in views]
        tag = letters(index) * (len(panels) > 1)
        names += [tag] if len(own) == len(panel.views) else [name + f" in {tag}" * bool(tag) for name in own]
    return f"({(',' if max(map(len, names)) < 3 else ', ').join(names)})"


def _sentence(facts: list[str]) -> str:
    """Settings are parted by commas, and the other facts by semicolons."""
    text = facts[0][0].upper() + facts[0][1:] if re.match(r"[a-z-]+:? (?!=)", facts[0]) else facts[0]
    for pair in itertools.pairwise(facts):
        text += (", " if all(re.match(r"[^:;]{1,14} = ", fact) for fact in pair) else "; ") + pair[1]
    return f"{text}."


def _settings(view: View) -> Iterator[str]:
    about, summary = view.about, view.summary
    yield from (piece_title(kind, about[kind]) for kind in KINDS if about[kind])
    pinned = {axis["name"]: summary[axis["name"]].iloc[0] for axis in about["axes"] if axis not in view.axes}
    size = {"n": summary["n"].iloc[0]} if summary["n"].nunique() == 1 else {}
    yield from (describe({name: value}) for name, value in (size | about["fixed"] | pinned).items() if name != "dtype")
    yield from (f"{name} = {formula}" for name, formula in about.get("derived", {}).items())


def _told(view: View) -> Iterator[str]:
    """What a solver is told of the models, where that is not the truth, and any help that it gets."""
    for label, own in view.summary.groupby("solver", sort=False):
        rows, name = own.iloc[[0, -1]], view.names[str(label)]
        first, last = view.settings(rows)
        for kind, assumed in first.get("assumes", {}).items():
            steady = {
                key: value
                for key, value in _values(kind, assumed).items()
                if as_cell(value) != rows.iloc[0].get(key)
                and value == _values(kind, last.get("assumes", {}).get(kind, assumed)).get(key)
            }
            yield (
                f"{name} assumes {'the ' * (kind == 'channel')}{piece_title(kind, assumed['name'])}"
                + f" with {describe(steady)}" * bool(steady)
            )
        if ignored := what_is_ignored(last) or what_is_ignored(first):
            yield f"{name}: {ignored}"
        if first["learn"]:
            yield f"{name} learns its parameters"
        if first["oracle"]:
            yield f"{name} is scored at its iterate nearest the true signal"


def _values(kind: str, assumed: Assumed) -> Parameters:
    """Under the names that a config gives them."""
    values = assumed["arguments"] | ({"snr_db": assumed["snr_db"]} if "snr_db" in assumed else {})
    return {"noise" if (kind, key) == ("channel", "variance") else key: value for key, value in values.items()}


def _range(counts: pd.Series) -> str:
    return f"{counts.min()}" if counts.nunique() == 1 else f"{counts.min()}–{counts.max()}"


def _trial_counts(view: View) -> str:
    counts = defaultdict(list)
    for label, trials in view.summary.groupby("solver", sort=False)["trials"]:
        counts[_range(trials)].append(view.names[str(label)])
    if not 1 < len(counts) <= _MOST_COUNTS or len(view.names) > 2 * _MOST_COUNTS:
        return "1 trial a point" if list(counts) == ["1"] else f"{_range(view.summary['trials'])} trials a point"
    return "trials a point: " + ", ".join(f"{text} ({' / '.join(names)})" for text, names in counts.items())


def _caveats(view: View) -> Iterator[str]:
    """Those without which the success rates would be misread."""
    yield from filter(None, [zero_passes(view.about, view.trials)])
    for metric in view.about["success"].keys() & view.about.get("metrics", []):
        if view.trials[metric].isna().any():
            yield f"trials that have no {metric} count as failures"


def _mishaps(views: list[View]) -> Iterator[str]:
    """Of the whole figure, in which a cell may be drawn several times."""
    for column, fate in (("raised", "raised an error"), ("timed_out", "ran out of time")):
        counts = {(view.about["name"], row): count for view in views for row, count in view.summary[column].items()}
        if total := sum(counts.values()):
            yield f"{total} of the trials {fate}, and count as failures"
