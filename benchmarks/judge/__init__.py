"""How often the default solver misleads, falls far behind a rival, or doubts a right answer.

`problems.py` composes the problems, and `verdict.py` defines the words. The solver is given the matrix and y, and
whether to fit an intercept. Tune on one seed, and report another.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import joblib
from common import print_table

import swamp
from judge import rivals
from judge.problems import FACTORS, Problem, problems
from judge.verdict import Verdict, verdict
from swamp.checks import Array

KINDS = [kind for factor in FACTORS for kind in dict.fromkeys(factor)]
Rivals = Callable[[Problem], dict[str, Array]]


class Trial(NamedTuple):
    problem: Problem
    verdict: Verdict
    seconds: float


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    chosen = [
        problem
        for problem in problems(options.seed)
        if all(set(kinds.split(",")) & set(problem.kinds) for kinds in options.kind)
        and (not options.number or problem.number in options.number)
    ]
    if not chosen:
        raise SystemExit(f"No problem is of those kinds and numbers. The kinds are: {', '.join(KINDS)}")
    compared, trials = (lambda _: {}) if options.no_rivals else cached_rivals(options.cache), []
    for problem in chosen[: max(1, round(options.share * len(chosen)))]:
        trials.append(trial := try_problem(problem, compared))
        found = trial.verdict
        if options.number or (options.list and (found.silently_wrong or found.behind or found.needless_doubt)):
            print(describe(trial), flush=True)
    if options.by_kind:
        groups = {kind: [trial for trial in trials if kind in trial.problem.kinds] for kind in KINDS}
        header = ["kind", "problems", "wrong", "without a doubt", "far behind", "right", "with a doubt", "seconds"]
        print_table(header, ([kind, *map(str, tally(group))] for kind, group in groups.items() if group))
    report(trials, options.seed, not options.no_rivals)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("benchmarks/run.py judge", description=__doc__, epilog=f"Kinds: {' '.join(KINDS)}")
    add = parser.add_argument
    add("--seed", type=int, default=6, help="the solver was developed on seeds 0 to 5")
    add("--kind", nargs="+", default=[], help="only these: 'complex serial,clipped' is complex, and serial or clipped")
    add("--number", nargs="+", type=int, help="only the problems of these numbers, each described")
    add("--share", type=float, default=1.0, help="only this share of the problems")
    add("--list", action="store_true", help="describe each failure")
    add("--by-kind", action="store_true", help="add a table of the counts for each kind")
    add("--no-rivals", action="store_true", help="leave the rivals out")
    add("--cache", default=Path.home() / ".cache/swamp/judge", help="the folder that keeps the rivals' estimates")
    return parser


def cached_rivals(folder: str | Path) -> Rivals:
    """An estimate is used again for the same data and the same rivals' code."""
    code = joblib.hash(Path(rivals.__file__).read_text(encoding="utf-8"))
    estimates = joblib.Memory(Path(folder, code), verbose=0).cache(rivals.estimates)
    return lambda problem: estimates(problem.matrix, problem.y, problem.intercept)


def try_problem(problem: Problem, compared: Rivals) -> Trial:
    given, start = problem.as_given(), time.process_time()
    try:
        with warnings.catch_warnings(action="ignore", category=swamp.DivergenceWarning):
            result = swamp.solve(given, problem.y.copy(), intercept=problem.intercept)
    except Exception as error:
        return Trial(problem, Verdict((f"raised {error!r}",), "every rival"), time.process_time() - start)
    seconds = time.process_time() - start
    return Trial(problem, verdict(problem, result, compared(problem)), seconds)


def describe(trial: Trial) -> str:
    problem, found, seconds = trial
    m, n = problem.matrix.shape
    lines = [f"{problem.number}: {' '.join(problem.kinds)}, {m} × {n}; {found.summary}, {seconds:.1f} s"]
    lines += [f"wrong: {fault}" for fault in found.faults] + ["right"] * found.right
    lines += [f"behind {found.behind}"] * bool(found.behind) + [f"doubt: {doubt}" for doubt in found.doubts]
    return "\n    ".join(lines)


def tally(trials: list[Trial]) -> tuple[float, ...]:
    marks = ("faults", "silently_wrong", "behind", "right", "needless_doubt")
    counts = (sum(bool(getattr(trial.verdict, mark)) for trial in trials) for mark in marks)
    return len(trials), *counts, round(sum(trial.seconds for trial in trials), 1)


def report(trials: list[Trial], seed: int, compared: bool) -> None:
    count, wrong, silent, behind, right, needless, seconds = tally(trials)
    targets = [("wrong without a doubt", silent, count, 0.01), ("right, but with a doubt", needless, right, 0.1)]
    targets += [("ten times the best rival's error", behind, count, 0.03)] * compared
    rows = (
        [name, f"{part} of {of}", f"{part / max(of, 1):.1%}", f"{most:.0%}", "met" if part <= most * of else "MISSED"]
        for name, part, of, most in targets
    )
    print_table([f"seed {seed}", "answers", "share", "at most", "target"], rows)
    slowest = max(trials, key=lambda trial: trial.seconds)
    print(f"\n{right} answers are right, {wrong} are wrong, and {count - right - wrong} are neither.")
    print(f"The solver took {seconds} s of CPU time, and {slowest.seconds:.1f} s on problem {slowest.problem.number}.")
