"""From an experiment's flat parameters to the problem of one cell."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import check_number, unknown
from swamp.experiments.config.formula import Formula
from swamp.experiments.planning.files import files_of, path_parameters
from swamp.experiments.planning.quantities import Quantities
from swamp.experiments.records import KINDS, STRUCTURE, CellProblem, Kind, Parameters, Piece
from swamp.priors.base import Prior
from swamp.registry import BUILT_IN, load

_RESERVED = ("n", "m", "k", "alpha", "bit_budget", "dtype")
# Within these, 10^(SNR/10) and the variance that follows from it are ordinary floats.
SNR_RANGE = "[-1000, 1000]"


class Family:
    """An ensemble, a prior and a channel, which share one set of parameter names.

    A piece may have a parameter `k_over_m`, `snr_db`, `group_size` or `snapshots` of its own, and the name then
    means only that.
    """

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
                if name in self.declared or name in _RESERVED:
                    raise ValueError(f"{kind}: the parameter name {name!r} of {names[kind]!r} is already in use")
                self.declared[name] = kind, parameter
        self._paths = [parameter for piece in self.pieces.values() for parameter in path_parameters(piece)]
        self._defaults = {name: parameter.default for name, (_, parameter) in self.declared.items()}
        noise = self.declared.get("noise")
        self.takes_snr = bool(noise and noise[1].name == "variance") and "snr_db" not in self.declared

    def parameter_names(self) -> set[str]:
        """All that mean something to these pieces."""
        return {*_RESERVED, "k_over_m", *STRUCTURE, *self.declared, *["snr_db"] * self.takes_snr}

    def quantities(self, given: Parameters, formulas: Mapping[str, Formula]) -> Quantities:
        """The parameters of the cell with these values."""
        shape = getattr(self.pieces["ensemble"], "shape", None)
        return Quantities(
            given, formulas, self._defaults, shape and (lambda values: shape(**self._arguments("ensemble", values)))
        )

    def resolve(self, values: Quantities, seed: int) -> tuple[Parameters, CellProblem]:
        """A cell's parameters as the tables show them, and its problem as `instance.draw` takes it."""
        files = files_of(self._paths, {path.name: values[path.name] for path in self._paths if path.name in values})
        shown = values.shown()
        m, n, dtype = values["m"], values["n"], shown.get("dtype", "float64")
        if getattr(self.pieces["ensemble"], "is_operator", False):  # it is cheap to draw, and may refuse the shape
            self.pieces["ensemble"](np.random.default_rng(0), m, n, **self._arguments("ensemble", shown))
        if dtype not in ("float32", "float64"):
            raise ValueError(unknown("dtype", dtype, ["float32", "float64"]))
        ensemble, prior, channel = (self.piece(kind, shown, m) for kind in KINDS)
        problem = CellProblem(
            seed=seed, m=m, n=n, dtype=str(dtype), files=files, ensemble=ensemble, prior=prior, channel=channel
        )
        if self.takes_snr and "snr_db" in shown:
            problem["snr_db"] = values["snr_db"]
        for name in STRUCTURE:
            if (count := values.structure(name)) > 1:
                problem[name] = count
        return shown, problem

    def model(self, kind: Kind, problem: CellProblem) -> Any:
        """A problem's prior or channel."""
        return self.pieces[kind](**problem[kind]["arguments"])

    def piece(self, kind: Kind, given: Parameters, m: int = 0) -> Piece:
        """One piece with its share of these parameters, checked. With `snr_db`, a channel's variance is left open."""
        by_snr = kind == "channel" and self.takes_snr and "snr_db" in given
        if by_snr and "noise" in given:
            raise ValueError("give either noise or snr_db, not both")
        if by_snr:
            check_number("snr_db", given["snr_db"], SNR_RANGE)
        arguments = self._arguments(kind, given | {"noise": 1.0} if by_snr else given)
        self._check(kind, arguments, m)
        if by_snr:
            arguments.pop("variance", None)
        return {"name": self.names[kind], "arguments": arguments}

    def _arguments(self, kind: Kind, given: Parameters | Quantities) -> Parameters:
        """Those that differ from their defaults, so that stating a default leaves the instances as they are."""
        arguments = {}
        for name, (owner, parameter) in self.declared.items():
            if owner == kind and name in given:
                if isinstance(given[name], str | bool) and parameter.annotation in (int, float, "int", "float"):
                    raise ValueError(f"{name} must be a number, not {given[name]!r}")
                if given[name] != parameter.default:
                    arguments[parameter.name] = given[name]
            elif owner == kind and parameter.default is parameter.empty:
                other = ", or else 'snr_db'" if name == "noise" and self.takes_snr else ""
                raise ValueError(f"the {kind} {self.names[kind]!r} needs the parameter {name!r}{other}")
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
