"""A config's solver as it runs in each cell. Its options and assumptions may name the cell's parameters, as `$name`."""

import re
from collections.abc import Collection, Iterable
from typing import Any

from swamp.checks import check_count, check_number
from swamp.experiments.config.mistakes import within
from swamp.experiments.config.schema import Config, Experiment, Solver
from swamp.experiments.config.verbatim import may_be_text, parameters_of
from swamp.experiments.metrics import is_own
from swamp.experiments.planning.assumptions import assumptions, check_assumed, split_structure, told_family
from swamp.experiments.planning.grid import Place
from swamp.experiments.planning.keys import solver_key, texts_of
from swamp.experiments.planning.parameters import Family
from swamp.experiments.planning.quantities import Quantities
from swamp.experiments.planning.vocabulary import unknown_parameter
from swamp.experiments.records import MODELS, STRUCTURE, Parameters, PlannedSolver, Settings, Structure, Value, Variant
from swamp.registry import load
from swamp.solvers.traits import borrows_models, check_options, check_use, is_built_in, needs_slab, traits_of


def references(values: Iterable[Value]) -> list[str]:
    """The name in each `$name` among these values."""
    return [text[1:] for text in texts_of(values) if text.startswith("$") and text[1:].isidentifier()]


def _check_references(value: Value, names: Collection[str]) -> None:
    for name in references([value]):
        if name not in names:
            raise ValueError(unknown_parameter(name, names))
    for text in texts_of([value]):
        if not references([text]) and any(name in names for name in re.findall(r"\$[{(]?(\w+)", text)):
            raise ValueError(f"a value is one $name alone, not {text!r}; give a formula a name under derived")


class SolverPlanner:
    """Checks one solver, and gives its settings and its key in each cell. `names` are the experiment's parameters."""

    def __init__(self, solver: Solver, experiment: Experiment, config: Config, names: Collection[str]) -> None:
        self.solver, self._trials = solver, solver.trials or experiment.trials
        self._function = load("method", solver.method)
        if not callable(self._function):
            raise ValueError(f"{solver.method!r} must be a function (problem, *, options)")
        self._uses: dict[str, None] = {}
        declared = {} if is_built_in(self._function) else parameters_of("method", solver.method)
        for section, given in (("options", solver.options), ("assumes", solver.assumes)):
            for option, value in given.items():
                self._uses |= {name: None for name in references([value]) if name in names}
                if section == "assumes" or not (option in declared and may_be_text(declared[option])):
                    with within(f"{section}.{option}"):
                        _check_references(value, names)
        if not self._uses:
            self._check_options(solver.options)
        self._settings = Settings(
            method=solver.method,
            options=solver.options,
            learn=solver.learn,
            oracle=solver.oracle,
            storage=solver.storage,
            trace=experiment.trace,
            timing=experiment.timing,
        )
        if limit := solver.time_limit or experiment.time_limit or config.time_limit:
            self._settings["time_limit"] = limit
        if own := sorted(filter(is_own, experiment.metrics)):
            self._settings["metrics"] = own
        self.variants: dict[str, Variant] = {}

    def check(self, family: Family) -> None:
        """Refuse pieces that it cannot work with, as far as that is known without a cell."""
        if not references(self.solver.assumes.get(kind, "") for kind in MODELS):
            self._check_pieces(self.solver.assumes, family)

    def at(self, place: Place, code: str) -> Variant:
        """`code` is the same for cells whose problems need the same code."""
        changes: Any = {}
        if self._uses:
            with within("options"):
                changes["options"] = self._filled(self.solver.options, place.values)
        stated: Parameters = {}
        withheld: list[Structure] = []
        if self.solver.assumes:
            with within("assumes"):
                stated, withheld = split_structure(self._filled(self.solver.assumes, place.values), place)
                if stated:
                    changes["assumes"] = assumptions(stated, place.family, place.cell["parameters"], self.solver.learn)
        present = [name for name in STRUCTURE if name in place.cell["problem"]]
        if ignored := [name for name in present if name in withheld or not traits_of(self._function).groups]:
            changes["ignores"] = ignored
        if (which := f"{code}{changes}") not in self.variants:
            settings = self._settings | changes
            self._check_options(settings["options"])
            self._check_pieces(stated, place.family)
            with within("assumes"):
                check_assumed(settings, place.cell["problem"])
            self.variants[which] = {"key": solver_key(settings, place.cell["problem"]), "settings": settings}
        return self.variants[which]

    def planned(self) -> PlannedSolver:
        """Its entry in the plan, once all its cells have been seen."""
        solver, first = self.solver, next(iter(self.variants.values()))
        planned: PlannedSolver = {
            "label": solver.label or solver.method,
            "key": first["key"],
            "settings": first["settings"],
            "trials": self._trials,
            "only": solver.only,
        }
        return planned | {"uses": list(self._uses)} if self._uses else planned

    def _filled(self, given: Parameters, values: Quantities) -> Parameters:
        def fill(value: Value) -> Value:
            if isinstance(value, list):
                return list(map(fill, value))
            return (
                values[value[1:]] if isinstance(value, str) and value[:1] == "$" and value[1:] in self._uses else value
            )

        return {name: fill(value) for name, value in given.items()}

    def _check_options(self, given: Parameters) -> None:
        options = dict(given)
        check_count("max_iter", options.pop("max_iter", 1))
        check_number("tol", options.pop("tol", 0), "[0, inf)")
        check_options(self.solver.method, self._function, options)

    def _check_pieces(self, stated: Parameters, truth: Family) -> None:
        """Refuse now what would make every trial of this solver raise."""
        with within("assumes"):
            told = told_family(stated, truth)
        method, needs, pieces, names = self.solver.method, traits_of(self._function), told.pieces, told.names
        learns_models = self.solver.learn and borrows_models(self._function, self.solver.options)
        if (needs_slab(self._function) or learns_models) and not pieces["prior"].has_slab():
            raise ValueError(
                f"method {method!r} needs a prior with a `slab`, but {names['prior']!r} only draws signals; "
                "tell it another, as in assumes: {prior: bernoulli_gauss}"
            )
        check_use(method, self._function, pieces["prior"], pieces["channel"])
        if getattr(pieces["ensemble"], "is_operator", False) and not (needs.operators or self.solver.storage):
            raise ValueError(
                f"method {method!r} needs the matrix's columns, and the ensemble {names['ensemble']!r} is an "
                "operator; use 'vamp', 'auto' or 'l1', or set storage: dense"
            )
        is_complex = pieces["prior"].is_complex
        if is_complex != truth.pieces["prior"].is_complex:
            raise ValueError(f"assumes: of the priors {names['prior']!r} and {truth.names['prior']!r}, one is complex")
        for family in (truth, told):
            complex_z = is_complex or getattr(pieces["ensemble"], "is_complex", False)
            if complex_z and not family.pieces["channel"].takes_complex:
                raise ValueError(f"the channel {family.names['channel']!r} takes no complex measurements")
        if is_complex and not needs.takes_complex:
            raise ValueError(f"method {method!r} cannot estimate the complex x of {names['prior']!r}")
