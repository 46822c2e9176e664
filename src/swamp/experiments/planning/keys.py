"""The key that a solver's rows are filed under. It changes whenever they might."""

from collections.abc import Iterable, Iterator, Mapping

from swamp.experiments.planning.digest import code_digest, named_modules
from swamp.experiments.planning.files import files_of, path_parameters
from swamp.experiments.records import GridAxis, Kind, Parameters, Settings, Value
from swamp.experiments.store import fingerprint
from swamp.registry import load, locate
from swamp.solvers.traits import traits_of

_RUNNER = "swamp.experiments.running.trial"
# A trial names its prior, channel and method, so it uses none of the defaults that `solve` loads by name, but for the
# default method where a solver that cannot learn is asked to.
_SOLVE, _LEARNER = "swamp.solvers.solve", "auto"


def solver_key(settings: Settings, pieces: Mapping[Kind, str], fixed: Parameters, axes: list[GridAxis]) -> str:
    """`pieces` names the ensemble, the prior and the channel. An option or a parameter may name a further piece."""
    modules = {locate(*piece)[0] for piece in [("method", settings["method"]), *pieces.items()]}
    method = load("method", settings["method"])
    if settings["learn"] and not traits_of(method).learns:
        modules.add(locate("method", _LEARNER)[0])
    modules |= named_modules(
        _texts([*settings["options"].values(), *fixed.values(), *(axis["values"] for axis in axes)])
    )
    code = [code_digest(_RUNNER, without_defaults_of=_SOLVE), code_digest(*sorted(modules))]
    code += files_of(path_parameters(method), settings["options"], required=False).values()
    # The time limit stands apart, so that a job can take the rows that finished under another.
    key = fingerprint([{name: value for name, value in settings.items() if name != "time_limit"}, code])
    return f"{key}@{settings['time_limit']}" if "time_limit" in settings else key


def _texts(values: Iterable[Value]) -> Iterator[str]:
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, list):
            yield from _texts(value)
