"""What a solver can be used for, and what it costs, known without running it."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from swamp.checks import check_count, check_flag, check_number, unknown

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Traits:
    """A solver's needs.

    Attributes
    ----------
    prior, channel : type
        The classes that it works with.
    learns : bool
        Whether it can learn the parameters that it uses.
    intercept : bool
        Whether it fits an intercept itself. For another solver, `solvers/intercept.py` does.
    doubts : bool
        Whether it looks for `Result.doubts` itself. For another solver, `solve` does.
    takes_complex : bool
        Whether it works with a complex matrix, y or prior.
    ranges : dict
        The interval of each real option.
    operators : bool
        Whether it needs only products with the matrix, and so takes a linear operator.
    copies, dense_copies : float
        Its working memory, in float64 arrays of the matrix's stored entries and of all M × N.
    cost : float
        Its rough time per iteration, in sweeps, and `iterations` their usual limit. Both only size
        a cluster job's time limit.
    """

    prior: type = object
    channel: type = object
    learns: bool = True
    ranges: Mapping[str, str] = field(default_factory=dict)
    copies: float = 0
    dense_copies: float = 0
    cost: float = 1
    iterations: int = 500
    takes_complex: bool = False
    intercept: bool = False
    doubts: bool = False
    operators: bool = False


def traits(**values: Any) -> Callable[[F], F]:
    """Attach `Traits` to a solver."""

    def attach(solver: F) -> F:
        vars(solver)["traits"] = Traits(**values)
        return solver

    return attach


def traits_of(solver: Callable[..., Any]) -> Traits:
    """A solver's traits; one that declares none takes any model."""
    return getattr(solver, "traits", None) or Traits()


def is_built_in(piece: Callable[..., Any]) -> bool:
    """Whether a solver or a class of prior is this package's. Of a user's own, only the interface is known."""
    return getattr(piece, "__module__", "").startswith("swamp.")


def check_use(name: str, solver: Callable[..., Any], prior: type, channel: type) -> None:
    """Raise a ValueError unless the solver works with these classes of prior and channel."""
    needs = traits_of(solver)
    for kind, given, needed in (("channel", channel, needs.channel), ("prior", prior, needs.prior)):
        if not issubclass(given, needed):
            raise ValueError(
                f"method {name!r} needs the {needed.__name__} {kind}, not {given.__name__}; 'swamp' works with any"
            )


def check_options(name: str, solver: Callable[..., Any], options: Mapping[str, Any]) -> None:
    """Raise a ValueError for an option that the solver does not have, or a value that it cannot take."""
    if not options:
        return
    declared = dict(list(inspect.signature(solver).parameters.items())[1:])
    for option, value in options.items():
        if option not in declared:
            raise ValueError(unknown(f"option of method {name!r}:", option, [*declared, "max_iter", "tol"]))
        checks: dict[Any, Callable[[str, Any], None]] = {
            bool: check_flag,
            int: check_count,
            float: partial(check_number, interval=traits_of(solver).ranges.get(option, "(-inf, inf)")),
        }
        if check := checks.get(declared[option].annotation):
            check(option, value)
