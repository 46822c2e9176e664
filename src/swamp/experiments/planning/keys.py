"""The key that a solver's rows are filed under. It changes whenever they might."""

from collections.abc import Iterable, Iterator

from swamp.experiments.metrics import load_metric
from swamp.experiments.planning.digest import code_digest, named_modules
from swamp.experiments.planning.files import files_of, path_parameters
from swamp.experiments.records import KINDS, CellProblem, Settings, Value
from swamp.experiments.store import fingerprint
from swamp.registry import load, locate
from swamp.solvers.traits import traits_of

_RUNNER = "swamp.experiments.running.trial"
# A trial names its prior, channel and method, so it uses none of the defaults that `solve` loads by name, but for the
# default method where a solver that cannot learn is asked to.
_SOLVE, _LEARNER = "swamp.solvers.solve", "auto"


def solver_key(settings: Settings, problem: CellProblem) -> str:
    """Of the problem, only the code counts. An option or a piece's argument may name a further piece."""
    assumed, method = settings.get("assumes", {}), load("method", settings["method"])
    pieces = [*((kind, problem[kind]) for kind in KINDS), *assumed.items()]
    modules = {locate("method", settings["method"])[0], *(locate(kind, piece["name"])[0] for kind, piece in pieces)}
    if settings["learn"] and not traits_of(method).learns:
        modules.add(locate("method", _LEARNER)[0])
    arguments = [value for _, piece in pieces for value in piece["arguments"].values()]
    modules |= named_modules(texts_of([*settings["options"].values(), *arguments, *settings.get("metrics", [])]))
    code = [code_digest(_RUNNER, without_defaults_of=_SOLVE), code_digest(*sorted(modules))]
    readers = [(method, settings["options"])]
    readers += [(load(kind, piece["name"]), piece["arguments"]) for kind, piece in assumed.items()]
    readers += [(load_metric(metric), {}) for metric in settings.get("metrics", [])]
    for reader, given in readers:
        code += files_of(path_parameters(reader), given, required=False).values()
    # The time limit stands apart, so that a job can take the rows that finished under another.
    key = fingerprint([{name: value for name, value in settings.items() if name != "time_limit"}, code])
    return f"{key}@{settings['time_limit']}" if "time_limit" in settings else key


def code_of(problem: CellProblem) -> str:
    """All that `solver_key` takes from a problem, as a text to compare."""
    return repr([(problem[kind]["name"], *texts_of(problem[kind]["arguments"].values())) for kind in KINDS])


def texts_of(values: Iterable[Value]) -> Iterator[str]:
    """The texts among these values, and in their lists."""
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, list):
            yield from texts_of(value)
