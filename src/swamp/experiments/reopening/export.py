"""Write a stored trial's instance to a file, and spell out the calls that repeat it."""

import dataclasses
import math
import shlex
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.io import savemat

from swamp.experiments.records import MODELS, Assumed, Kind, Piece
from swamp.experiments.reopening.find import StoredTrial
from swamp.experiments.running.instance import Instance, draw
from swamp.experiments.running.isolation import seed_globals
from swamp.experiments.running.job import check_files
from swamp.experiments.running.told import told, told_structure
from swamp.experiments.running.trial import runs_own_code, stored_as
from swamp.experiments.store import CODE
from swamp.io.atomic import atomic_write
from swamp.model import Learned, Model
from swamp.registry import locate
from swamp.solvers.design.matrix import is_sparse
from swamp.solvers.design.operator import is_operator

_MOST_MAT_BYTES = 2**31  # in one variable, as MATLAB reads this format
_MOST_OPERATOR_ENTRIES = 2**25  # 512 MB if they are complex


def export(trial: StoredTrial, path: Path) -> tuple[Instance, list[str]]:
    """Draw the instance again, and write it to a .mat or .npz file. Gives it, and the names of the variables.

    An operator is written as a matrix, unless that would be too large.
    """
    if path.suffix not in (".mat", ".npz"):
        raise ValueError(f"{path}: the name must end in .mat or .npz")
    check_files(trial.cell["problem"])
    if path.exists() and any(map(path.samefile, trial.cell["problem"]["files"])):
        raise ValueError(f"{path} is one of the experiment's inputs, and would be overwritten; choose another output")
    instance = draw(trial.cell["problem"], trial.row["trial"])
    matrix = stored_as(instance.matrix, trial.solver["settings"]["storage"])
    arrays = {"matrix": matrix, "signal": instance.signal, "y": instance.y}
    arrays |= {} if instance.groups is None else {"groups": instance.groups}
    if is_operator(matrix) and math.prod(matrix.shape) > _MOST_OPERATOR_ENTRIES:
        del arrays["matrix"]
    elif is_operator(matrix):
        arrays["matrix"] = stored_as(matrix, "dense")
    elif is_sparse(matrix):
        if path.suffix == ".npz":
            raise ValueError(f"{path}: the matrix is sparse, so it needs a .mat file")
        arrays["matrix"] = matrix.astype(np.result_type(matrix.dtype, np.float64))  # MATLAB has no other sparse kind
    elif path.suffix == ".mat" and matrix.nbytes >= _MOST_MAT_BYTES:
        raise ValueError(f"{path}: a .mat file holds at most 2 GB in a variable, so this matrix needs a .npz file")
    with atomic_write(path) as file:
        if path.suffix == ".mat":
            savemat(file, arrays, oned_as="column")
        else:
            np.savez(file, **arrays)
    return instance._replace(matrix=matrix), list(arrays)


def python_call(trial: StoredTrial, instance: Instance, path: Path) -> list[str]:
    """A script that gives the trial's `result` again."""
    settings, problem = trial.solver["settings"], trial.cell["problem"]
    imports = [("scipy.io", "loadmat") if path.suffix == ".mat" else ("numpy", "load")]
    matrix = 'data["matrix"]' + (f'.astype("{instance.matrix.dtype}")' if is_sparse(instance.matrix) else "")
    if is_operator(instance.matrix):  # solvers treat it otherwise than its entries, so it is drawn again
        imports.append((draw.__module__, "draw"))
        matrix = f"draw({problem!r}, {trial.row['trial']}).matrix"
    sparse_as_array = ", spmatrix=False" if is_sparse(instance.matrix) else ""  # only a .mat file holds one
    options = _keywords({"method": settings["method"], **settings["options"]})
    spelled = {"groups": ', groups=data["groups"].ravel()', "joint": ", joint=True"}
    options += "".join(spelled[name] for name in told_structure(instance, settings))
    y = 'data["y"]' if instance.y.ndim == 2 else 'data["y"].ravel()'
    (prior, channel), seeding = told(instance, settings), []
    if runs_own_code(instance, settings):
        imports.append((seed_globals.__module__, "seed_globals"))
        if module := settings["method"].rpartition(":")[0]:  # an import may draw random numbers
            seeding.append(f"__import__({module!r})")
        seeding.append("seed_globals(seed)  # np.random and random, as the trial had them")
    code = trial.results / CODE  # of what `swamp.run` was given in a script or a notebook
    return [
        *["import sys", f"sys.path.append({str(code)!r})"] * any(code.glob("*.py")),
        "import swamp",
        *(f"from {module} import {name}" for module, name in imports),
        f"data = {imports[0][1]}({str(path)!r}{sparse_as_array})",
        f"matrix = {matrix}",
        *_lines_of("prior", prior, trial),
        *_lines_of("channel", channel, trial),
        f"seed = {instance.solver_seed}",
        *seeding,
        f"result = swamp.solve(matrix, {y}, prior, channel, {options}, seed=seed)",
    ]


def shell_call(trial: StoredTrial, instance: Instance, path: Path) -> str | None:
    """The same as a command, if the file holds the matrix as it was and the flags can spell every value.

    A user's own code may draw from a global generator, which the command does not seed.
    """
    if runs_own_code(instance, trial.solver["settings"]):
        return None
    if is_operator(instance.matrix) or (is_sparse(instance.matrix) and trial.cell["problem"]["dtype"] == "float32"):
        return None
    settings, options = trial.solver["settings"], dict(trial.solver["settings"]["options"])
    words = ["swamp", "solve", str(path), str(path), "--matrix-variable=matrix", "--y-variable=y"]
    words += [f"--method={settings['method']}", *(f"--{kind}={_piece(kind, trial)['name']}" for kind in MODELS)]
    words += [f"--{name.replace('_', '-')}={options.pop(name)}" for name in ("max_iter", "tol") if name in options]
    words += [{"groups": f"--groups={path}", "joint": "--joint"}[name] for name in told_structure(instance, settings)]
    given: list[tuple[str, str, object]] = [("option", name, value) for name, value in options.items()]
    for kind, model in zip(MODELS, told(instance, settings), strict=True):  # the command learns what it is not given
        for name, known in (model.given if isinstance(model, Learned) else dataclasses.asdict(model)).items():
            given.append(("set", "noise" if (kind, name) == ("channel", "variance") else name, known))
    for flag, name, value in given:
        values = np.asarray(value)
        if values.dtype.kind not in "biuf" or (values.ndim and values.size < 2):
            return None
        words.append(f"--{flag}={name}={','.join(map(str, values.ravel().tolist()))}")
    return shlex.join([*words, f"--seed={instance.solver_seed}"])


def _lines_of(kind: Kind, model: Model | Learned, trial: StoredTrial) -> list[str]:
    """They make a model. Its class is imported just before its use, since the other's may have the same name."""
    if isinstance(model, Learned):
        arguments = {name: np.asarray(value).tolist() for name, value in model.given.items()}
    else:
        arguments = dict(_piece(kind, trial)["arguments"])
        if kind == "channel" and "snr_db" in _assumes(trial).get(kind, trial.cell["problem"]):
            arguments["variance"] = vars(model)["variance"]
    module, family = locate(kind, _piece(kind, trial)["name"])
    call = f"{family}{'.learned' * isinstance(model, Learned)}({_keywords(arguments)})"
    return [f"from {module} import {family}", f"{kind} = {call}"]


def _assumes(trial: StoredTrial) -> dict[Kind, Assumed]:
    return trial.solver["settings"].get("assumes", {})


def _piece(kind: Kind, trial: StoredTrial) -> Piece:
    """As the solver was told it."""
    return _assumes(trial).get(kind) or trial.cell["problem"][kind]


def _keywords(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())
