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
    needs_no_model_with : str or bool
        For a solver that cannot learn: the option with which it needs nothing learned for it, or True if it never does.
    slab : bool
        Whether it reads the prior's `slab`. The built-in solvers that learn all do, and need not say so.
    intercept : bool
        Whether it fits an intercept itself. For another solver, `solvers/prepare/intercept.py` does.
    doubts : bool
        Whether it looks for `Result.doubts` itself. For another solver, `solve` does.
    takes_complex : bool
        Whether it works with a complex matrix, y or prior.
    ranges : dict
        The interval of each real option.
    check : callable or None
        Takes all the options together, and raises a ValueError unless the solver can run with them.
    oracle : dict
        The options with which its callback sees every estimate that `oracle: true` may choose from.
    operators : bool
        Whether it takes a linear operator, of which it uses only products or `dense`.
    empty_rows : bool
        Whether it is given the matrix's all-zero rows too.
    groups : bool
        Whether it uses `Problem.groups`.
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
    needs_no_model_with: str | bool = False
    slab: bool = False
    check: Callable[[Mapping[str, Any]], object] | None = None
    oracle: Mapping[str, Any] = field(default_factory=dict)
    empty_rows: bool = False
    groups: bool = False


def traits(**values: Any) -> Callable[[F], F]:
    """Attach `Traits` to a solver."""

    def attach(solver: F) -> F:
        vars(solver)["traits"] = Traits(**values)
        return solver

    return attach


def traits_of(solver: Callable[..., Any]) -> Traits:
    """A solver's traits; one that declares none takes any model, and any matrix."""
    declared = getattr(solver, "traits", None) or getattr(_unwrapped(solver), "traits", None)
    return declared or Traits(operators=True, groups=True)


def _unwrapped(solver: Callable[..., Any]) -> Callable[..., Any]:
    """The function itself, if `functools.partial` has fixed some of its options."""
    return _unwrapped(solver.func) if isinstance(solver, partial) else solver


def is_built_in(piece: Callable[..., Any]) -> bool:
    """Whether a solver or a class of prior is this package's. Of a user's own, only the interface is known."""
    return getattr(_unwrapped(piece), "__module__", "").startswith("swamp.")


def needs_slab(solver: Callable[..., Any]) -> bool:
    """Whether the solver must be told a prior that has a `slab`, and not one that can only be drawn."""
    return traits_of(solver).slab or (is_built_in(solver) and traits_of(solver).learns)


def borrows_models(solver: Callable[..., Any], options: Mapping[str, Any]) -> bool:
    """Whether the default solver must learn for this one whatever is not given of the prior and the channel."""
    needs = traits_of(solver)
    option = needs.needs_no_model_with
    return not (needs.learns or (options.get(option) is not None if isinstance(option, str) else option))


def check_use(name: str, solver: Callable[..., Any], prior: Any, channel: type) -> None:
    """Raise a ValueError unless the solver works with these classes of prior and channel."""
    needs = traits_of(solver)
    for kind, given, needed in (("channel", channel, needs.channel), ("prior", prior, needs.prior)):
        if not issubclass(given, needed):
            raise ValueError(
                f"method {name!r} needs the {needed.__name__} {kind}, not {given.__name__}; 'swamp' works with any"
            )
    if needs_slab(solver):
        prior.require_slab(f"method {name!r}")


def options_of(solver: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The solver's parameters after the problem."""
    return dict(list(inspect.signature(solver).parameters.items())[1:])


def check_options(name: str, solver: Callable[..., Any], options: Mapping[str, Any]) -> None:
    """Raise a ValueError for an option that the solver does not have, or a value that it cannot take."""
    declared = options_of(solver) if options else {}
    for option, value in options.items():
        if option not in declared:
            raise ValueError(unknown(f"option of method {name!r}:", option, {*declared, "max_iter", "tol"}))
        checks: dict[Any, Callable[[str, Any], None]] = {
            bool: check_flag,
            int: check_count,
            float: partial(check_number, interval=traits_of(solver).ranges.get(option, "(-inf, inf)")),
        }
        if value is not None and is_built_in(solver):  # a user's optional number may well be zero
            checks |= {kind | None: check for kind, check in checks.items()}
        if check := checks.get(declared[option].annotation):
            check(option, value)
    if check_all := traits_of(solver).check:
        check_all(options)
