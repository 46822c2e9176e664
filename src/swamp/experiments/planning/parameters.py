"""From an experiment's flat parameters to the problem of one cell."""

import inspect
from typing import Any

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import check_count, check_number, unknown
from swamp.experiments.config.values import canonical
from swamp.experiments.planning.files import files_of, path_parameters
from swamp.experiments.records import CellProblem, Kind, Parameters, Piece
from swamp.priors.base import Prior
from swamp.registry import BUILT_IN, load

KINDS: tuple[Kind, ...] = ("ensemble", "prior", "channel")
_SIZES = ("n", "m", "k", "alpha", "bit_budget", "dtype")

# Parameters as a config gives them, before their types are checked.
_Given = dict[str, Any]


class Family:
    """An ensemble, a prior and a channel, which share one set of parameter names."""

    def __init__(self, names: dict[Kind, str]) -> None:
        self.names = names
        self.pieces = {kind: load(kind, names[kind]) for kind in KINDS}
        self.declared: dict[str, tuple[Kind, inspect.Parameter]] = {}
        self._checked: set[str] = set()
        bases: dict[Kind, type] = {"prior": Prior, "channel": Channel}
        for kind, base in bases.items():
            piece = self.pieces[kind]
            if not (isinstance(piece, type) and issubclass(piece, base)):
                raise ValueError(f"{kind}: {names[kind]!r} must be a subclass of swamp.{kind}s.{base.__name__}")
            if inspect.isabstract(piece):
                raise ValueError(
                    f"{kind}: {names[kind]!r} lacks {', '.join(sorted(vars(piece)['__abstractmethods__']))}"
                )
        if not callable(self.pieces["ensemble"]):
            raise ValueError(f"ensemble: {names['ensemble']!r} must be a function (rng, m, n, *, parameters)")
        for kind, piece in self.pieces.items():
            for parameter in list(inspect.signature(piece).parameters.values())[3 * (kind == "ensemble") :]:
                name = "noise" if (kind, parameter.name) == ("channel", "variance") else parameter.name
                if name in self.declared or name in _SIZES:
                    raise ValueError(f"{kind}: the parameter name {name!r} of {names[kind]!r} is already in use")
                self.declared[name] = kind, parameter
        self._paths = [parameter for piece in self.pieces.values() for parameter in path_parameters(piece)]

    def unknown_names(self, names: list[str]) -> dict[str, str]:
        """A message for each of these names that is not a parameter."""
        valid = [*_SIZES, *self.declared]
        return {name: unknown("parameter", name, valid) for name in names if name not in valid}

    def resolve(self, given: _Given, seed: int) -> tuple[Parameters, CellProblem]:
        """A cell's parameters with the derived ones added, and its problem as `instance.draw` takes it."""
        given = dict(given)
        files = files_of(self._paths, given)
        if natural_shape := getattr(self.pieces["ensemble"], "shape", None):
            rows, columns = natural_shape(**self._arguments("ensemble", given))
            if given.setdefault("n", columns) != columns:
                raise ValueError(f"n = {given['n']}, but the matrix has {columns} columns; leave n out")
            if not given.keys() & {"m", "alpha", "bit_budget"}:
                given["m"] = rows
        m, n = _shape(given)
        if natural_shape and m > rows:
            raise ValueError(f"M = {m} (alpha = {m / n:g}) is more than the matrix's {rows} rows")
        if getattr(self.pieces["ensemble"], "is_operator", False):  # it is cheap to draw, and may refuse the shape
            self.pieces["ensemble"](np.random.default_rng(0), m, n, **self._arguments("ensemble", given))
        k, rho = _sparsity(given, n)
        dtype = given.get("dtype", "float64")
        if dtype not in ("float32", "float64"):
            raise ValueError(unknown("dtype", dtype, ["float32", "float64"]))
        shown = {"n": n, "m": m, "k": k, "alpha": canonical(m / n), "rho": rho} | given
        ensemble, prior, channel = (self._piece(kind, shown, m) for kind in KINDS)
        return shown, CellProblem(
            seed=seed, m=m, n=n, dtype=dtype, files=files, ensemble=ensemble, prior=prior, channel=channel
        )

    def model(self, kind: Kind, problem: CellProblem) -> Any:
        """A problem's prior or channel."""
        return self.pieces[kind](**problem[kind]["arguments"])

    def _piece(self, kind: Kind, given: _Given, m: int) -> Piece:
        arguments = self._arguments(kind, given)
        self._check(kind, arguments, m)
        return {"name": self.names[kind], "arguments": arguments}

    def _arguments(self, kind: Kind, given: _Given) -> Parameters:
        """Those that differ from their defaults, so that stating a default leaves the instances as they are."""
        arguments = {}
        for name, (owner, parameter) in self.declared.items():
            if owner == kind and name in given:
                if isinstance(given[name], str | bool) and parameter.annotation in (int, float, "int", "float"):
                    raise ValueError(f"{name} must be a number, not {given[name]!r}")
                if given[name] != parameter.default:
                    arguments[parameter.name] = given[name]
            elif owner == kind and parameter.default is parameter.empty:
                raise ValueError(f"the {kind} {self.names[kind]!r} needs the parameter {name!r}")
        return arguments

    def _check(self, kind: Kind, arguments: Parameters, m: int) -> None:
        """Let each piece refuse its arguments now; a built-in ensemble draws a few columns for that."""
        rows = min(m, 1024) if kind == "ensemble" else 0
        if (key := repr((kind, arguments, rows))) in self._checked:
            return
        for name, value in arguments.items():
            if isinstance(value, float):
                check_number(name, value)
        if kind == "channel" and isinstance(arguments.get("variance"), list):
            raise ValueError("noise must be one number; for several, make it a grid axis")
        piece = self.pieces[kind]
        try:
            if kind != "ensemble":
                piece(**arguments)
            elif self.names[kind] in BUILT_IN[kind] and not {"shape", "is_operator"} & vars(piece).keys():
                piece(np.random.default_rng(0), rows, 2, **arguments)
        except TypeError as error:
            raise ValueError(f"the {kind} {self.names[kind]!r} cannot take {arguments}: {error}") from error
        self._checked.add(key)


def _one_of(given: _Given, *names: str) -> str:
    present = [name for name in names if name in given]
    if len(present) != 1:
        found = f"found {' and '.join(present)}" if present else "found none"
        raise ValueError(f"give exactly one of {', '.join(names)} in fixed or grid; {found}")
    return present[0]


def _shape(given: _Given) -> tuple[int, int]:
    n = given[_one_of(given, "n")]
    check_count("n", n)
    name = _one_of(given, "alpha", "m", "bit_budget")
    if name == "m":
        check_count("m", given["m"])
        return given["m"], n
    check_number(name, given[name], "(0, inf)")
    bits = given.get("bits", 1) if name == "bit_budget" else 1
    check_count("bits", bits)
    if (m := round(given[name] * n / bits)) < 1:
        raise ValueError(f"{name} = {given[name]} leaves no measurement at n = {n}")
    return m, n


def _sparsity(given: _Given, n: int) -> tuple[int, float]:
    if _one_of(given, "rho", "k") == "rho":
        check_number("rho", given["rho"], "(0, 1]")
        if (k := round(given["rho"] * n)) < 1:
            raise ValueError(f"rho = {given['rho']} leaves no non-zero at n = {n}")
        return k, given["rho"]
    check_count("k", given["k"])
    if given["k"] > n:
        raise ValueError(f"k = {given['k']} is more than n = {n}: K > N")
    return given["k"], canonical(given["k"] / n)
