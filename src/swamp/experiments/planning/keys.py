"""The key that a solver's rows are filed under. It changes whenever they might."""

from collections.abc import Iterable, Iterator

from swamp.experiments.planning.digest import code_digest, named_modules
from swamp.experiments.records import Settings, Value
from swamp.experiments.store import fingerprint
from swamp.registry import load, locate
from swamp.solvers.traits import traits_of

_RUNNER = "swamp.experiments.running.trial"
# A trial names its prior, channel and method, so it uses none of the defaults that `solve` loads by name, but for the
# default method where a solver that cannot learn is asked to.
_SOLVE, _LEARNER = "swamp.solvers.solve", "auto"


def solver_key(settings: Settings, pieces: dict[str, str], parameters: Iterable[Value]) -> str:
    """`pieces` names the ensemble, the prior and the channel, and `parameters` has the values that they are given."""
    modules = {locate(*piece)[0] for piece in [("method", settings["method"]), *pieces.items()]}
    if settings["learn"] and not traits_of(load("method", settings["method"])).learns:
        modules.add(locate("method", _LEARNER)[0])
    modules |= named_modules(_texts([*settings["options"].values(), *parameters]))
    code = code_digest(_RUNNER, without_defaults_of=_SOLVE), code_digest(*sorted(modules))
    return fingerprint([settings, code])


def _texts(values: Iterable[Value]) -> Iterator[str]:
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, list):
            yield from _texts(value)
