"""An experiment's axes, and the cells that they span."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple, cast

from swamp.checks import unknown
from swamp.experiments.config.formula import CONSTANTS, Formula
from swamp.experiments.config.mistakes import Mistakes
from swamp.experiments.config.schema import Experiment
from swamp.experiments.planning.parameters import Family
from swamp.experiments.planning.quantities import COUNTS, Quantities
from swamp.experiments.planning.vocabulary import unknown_parameter
from swamp.experiments.records import KINDS, Cell, GridAxis, Kind, Parameters, Selection
from swamp.experiments.store import fingerprint
from swamp.registry import load


class Place(NamedTuple):
    """A cell, with what planning its solvers needs."""

    cell: Cell
    family: Family
    values: Quantities


class Grid:
    """Its mistakes are added to `mistakes`. Those that leave it without its pieces are raised at once."""

    def __init__(self, experiment: Experiment, key: str, mistakes: Mistakes) -> None:
        self._experiment, self._key, self._mistakes = experiment, key, mistakes
        self.axes = [_axis(experiment, name) for name in experiment.grid]
        self.varying = [kind for kind in KINDS if experiment.is_axis(kind)]
        choices = [self._choices(kind) for kind in KINDS]
        mistakes.raise_any()
        self._families: dict[tuple[object, ...], Family] = {}
        for names in itertools.product(*choices):
            with mistakes.at(key):
                family = Family(dict(zip(KINDS, names, strict=True)))
                self._families[tuple(family.names[kind] for kind in self.varying)] = family
        mistakes.raise_any()
        self.families = list(self._families.values())
        self.formulas: dict[str, Formula] = {}
        for name, text in experiment.derived.items():
            with mistakes.at(f"{key}.derived.{name}"):
                self.formulas[name] = Formula(text)
        self._meaningful = set(self.varying).union(*(family.parameter_names() for family in self.families))
        self.names = self._meaningful | {*experiment.fixed, *experiment.grid, *experiment.derived}
        """All that a formula or a solver may name."""

    def check_names(self, used_by_solvers: set[str]) -> None:
        """A parameter is stated once. One that no piece takes is the user's own if it is used, or else a slip."""
        experiment, used = self._experiment, set(used_by_solvers)
        for name, formula in self.formulas.items():
            used.update(formula.names)
            for missing in [word for word in formula.names if word not in self.names and word not in CONSTANTS]:
                self._mistakes.append(f"{self._key}.derived.{name}: {unknown_parameter(missing, self.names)}")
        if len(self.formulas) < len(experiment.derived):  # what a broken formula uses is not known
            used = self.names
        sections = {
            "fixed": experiment.fixed,
            "grid": {axis["name"]: axis["values"] for axis in self.axes},
            "derived": experiment.derived,
        }
        stated: dict[str, str] = {}
        for section, given in sections.items():
            for name, value in given.items():
                key = f"{self._key}.{section}.{name}"
                if name in stated:
                    self._mistakes.append(f"{key}: {name} is also in {stated[name]}")
                elif name not in self._meaningful and name not in used:
                    own = f"A parameter of your own must be used, in derived or as ${name} in a solver's options"
                    self._mistakes.append(f"{key} = {value!r:.60}: {unknown_parameter(name, self._meaningful)}. {own}")
                stated[name] = f"{section}, as {value!r:.60}"

    def places(self, seed: int) -> Iterator[Place]:
        """The cells, with the last axis running fastest."""
        names = [axis["name"] for axis in self.axes]
        for point in itertools.product(*(axis["values"] for axis in self.axes)):
            with self._mistakes.at(self._key):
                given = self._experiment.fixed | dict(zip(names, point, strict=True))
                family = self._families[tuple(given[kind] for kind in self.varying)]
                values = family.quantities(given, self.formulas)
                parameters, problem = family.resolve(values, seed)
                cell = Cell(key=fingerprint(problem), parameters=parameters, problem=problem, solvers=[])
                yield Place(cell, family, values)

    def _choices(self, kind: Kind) -> list[str]:
        """The names of the experiment's pieces of this kind."""
        named, key = getattr(self._experiment, kind), f"{self._key}.{kind}"
        choices = [named]
        if kind in self.varying:
            choices, key = self._experiment.grid[kind].values or [], f"{self._key}.grid.{kind}"
            if named is not None and named not in choices:
                self._mistakes.append(f"{key}: the axis does not have the experiment's {kind} {named!r}; give one only")
        elif named is None:
            self._mistakes.append(f"{key}: this key is required, unless {kind} is an axis of the grid")
            return []
        for choice in choices:
            with self._mistakes.at(key):
                if not isinstance(choice, str):
                    raise ValueError(f"{choice!r} is not a name")
                load(kind, choice)
        return cast(list[str], choices)


def selects(only: Selection, parameters: Parameters) -> bool:
    """Whether a cell passes an `only` filter."""
    return all(parameters[name] in values for name, values in only.items())


def check_selection(only: Selection, axes: list[GridAxis]) -> None:
    """Require that an `only` filter names axes, and keeps some value of each."""
    values = {axis["name"]: axis["values"] for axis in axes}
    for name, wanted in only.items():
        if name not in values:
            raise ValueError(f"only: {unknown('axis', name, values)}")
        if not any(value in values[name] for value in wanted):
            raise ValueError(f"only: {name} = {wanted} selects nothing from the axis {values[name]}")


def _axis(experiment: Experiment, name: str) -> GridAxis:
    axis = experiment.grid[name]
    values = axis.values or []
    if axis.start is not None and name in COUNTS:
        values = sorted({round(value) for value in values})
    numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    return {"name": name, "values": values, "log": axis.log, "numeric": numeric}
