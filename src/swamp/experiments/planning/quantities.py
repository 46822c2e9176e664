"""The parameters of one cell: those that are given, and those that follow from them."""

from collections.abc import Callable, Mapping
from typing import Any

from swamp.checks import check_count, check_number
from swamp.experiments.config.formula import CONSTANTS, Formula
from swamp.experiments.config.values import canonical
from swamp.experiments.records import STRUCTURE, Parameters, Structure

SIZES = ("n", "m", "k", "alpha", "rho")
"""Every cell has these, whichever of them the config gives."""

COUNTS = ("n", "m", "k")
"""A range or a formula gives these to the nearest whole number."""


class Quantities:
    """Each is worked out when it is first asked for, so formulas and sizes may depend on each other in any order.

    `declared` has the pieces' parameters, with their defaults. `natural_shape` gives the rows and columns of an
    ensemble that has a size of its own.
    """

    def __init__(
        self,
        given: Parameters,
        formulas: Mapping[str, Formula],
        declared: Mapping[str, object],
        natural_shape: Callable[["Quantities"], tuple[int, int]] | None,
    ) -> None:
        self._given, self._formulas, self._declared, self._natural_shape = given, formulas, declared, natural_shape
        self._sparsities = ("rho", "k") if "k_over_m" in declared else ("rho", "k", "k_over_m")
        self._known: dict[str, Any] = dict(given)
        self._waiting: list[str] = []

    def __contains__(self, name: str) -> bool:
        """Whether the config states it, by a value or by a formula."""
        return name in self._given or name in self._formulas

    def __getitem__(self, name: str) -> Any:
        if name not in self._known:
            if name in self._waiting:
                circle = " needs ".join([*self._waiting[self._waiting.index(name) :], name])
                raise ValueError(f"derived: the parameters go round in a circle: {circle}")
            self._waiting.append(name)
            try:
                self._known[name] = self._derive(name) if name in self._formulas else self._infer(name)
            finally:
                self._waiting.pop()
        return self._known[name]

    def shown(self) -> Parameters:
        """The sizes and all that is stated, checked."""
        n = self._count("n")
        natural = self._natural_shape and self._natural_shape(self)
        if natural and n != natural[1]:
            raise ValueError(f"n = {n}, but the matrix has {natural[1]} columns; leave n out")
        if "m" in self:
            self._one_of("alpha", "m", "bit_budget")
        m = self._count("m")
        if natural and m > natural[0]:
            raise ValueError(f"M = {m} (alpha = {m / n:g}) is more than the matrix's {natural[0]} rows")
        self._one_of(*self._sparsities)
        self._check_whole_groups("n")
        if (k := self._count("k")) > n:
            raise ValueError(f"k = {k} is more than n = {n}: K > N")
        self._check_whole_groups("k")
        return {name: self[name] for name in (*SIZES, *self._given, *self._formulas)}

    def structure(self, name: Structure) -> int:
        """The group size or the number of snapshots: 1 unless it is stated, and no piece has taken the name."""
        return self._count(name) if name in self and name not in self._declared else 1

    def _check_whole_groups(self, name: str) -> None:
        count, size = self[name], self.structure("group_size")
        if left := count % size:
            nearest = " or ".join(str(whole) for whole in (count - left, count - left + size) if whole)
            raise ValueError(f"{name} = {count} is not a multiple of group_size = {size}; use {name} = {nearest}")

    def _derive(self, name: str) -> Any:
        formula, values = self._formulas[name], {}
        for used in formula.names:
            value = self[used]
            if isinstance(value, bool) or not isinstance(value, int | float):
                raise ValueError(f"derived.{name}: {used} must be a number, not {value!r}")
            values[used] = float(value)
        try:
            value = canonical(formula(values))
        except ValueError as error:
            raise ValueError(f"derived.{name}: {error}") from None
        if name in COUNTS and (value := round(value)) < 1:
            raise ValueError(f"derived.{name}: {formula.text!r} gives {name} = {value}, but it must be at least 1")
        return value

    def _infer(self, name: str) -> Any:
        if name not in SIZES and isinstance(default := self._declared.get(name), int | float | str):
            return default
        match name:
            case "n":
                return self._natural_shape(self)[1] if self._natural_shape else self._one_of("n")
            case "m":
                return self._rows()
            case "k":
                return self._non_zeros()
            case "alpha":
                return canonical(self._count("m") / self._count("n"))
            case "rho":
                return canonical(self._count("k") / self._count("n"))
            case "k_over_m":
                return canonical(self._count("k") / self._count("m"))
            case unstated if unstated in STRUCTURE and unstated not in self._declared:
                return 1
            case constant if constant in CONSTANTS:
                return CONSTANTS[constant]
        hint = "; with snr_db, each instance has its own" if name == "noise" and "snr_db" in self else ""
        raise ValueError(f"the parameter {name!r} is used, but has no value{hint}")

    def _rows(self) -> int:
        if self._natural_shape and "alpha" not in self and "bit_budget" not in self:
            return self._natural_shape(self)[0]
        name, n = self._one_of("alpha", "m", "bit_budget"), self._count("n")
        check_number(name, self[name], "(0, inf)")
        bits = self._count("bits") if name == "bit_budget" and "bits" in self else 1
        if (m := round(float(self[name]) * n / bits)) < 1:
            raise ValueError(f"{name} = {self[name]} leaves no measurement at n = {n}")
        return m

    def _non_zeros(self) -> int:
        name = self._one_of(*self._sparsities)
        check_number(name, self[name], "(0, 1]" if name == "rho" else "(0, inf)")
        whole, size = "n" if name == "rho" else "m", self.structure("group_size")
        if (k := size * round(float(self[name]) * (self._count(whole) / size))) < 1:
            groups = f" and group_size = {size}" if size > 1 else ""
            raise ValueError(f"{name} = {self[name]} leaves no non-zero at {whole} = {self[whole]}{groups}")
        return k

    def _count(self, name: str) -> int:
        count: int = self[name]
        if type(count) is not int or count < 1:
            check_count(name, count)
        return count

    def _one_of(self, *names: str) -> str:
        present = [name for name in names if name in self]
        if len(present) != 1:
            found = f"found {' and '.join(present)}" if present else "found none"
            raise ValueError(f"give exactly one of {', '.join(names)} in fixed, grid or derived; {found}")
        return present[0]
