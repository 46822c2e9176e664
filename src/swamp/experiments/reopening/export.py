"""Write a stored trial's instance to a file, and spell out the calls that repeat it."""

import dataclasses
import math
import shlex
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.io import savemat

from swamp.experiments.records import Settings
from swamp.experiments.reopening.find import StoredTrial
from swamp.experiments.running.instance import Instance, draw
from swamp.experiments.running.job import check_files
from swamp.experiments.running.trial import stored_as, to_learn
from swamp.io.atomic import atomic_write
from swamp.model import Model
from swamp.solvers.implicit.operator import is_operator
from swamp.solvers.matrix import is_sparse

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
    return [
        "import swamp",
        *(f"from {module} import {name}" for module, name in imports),
        f"data = {imports[0][1]}({str(path)!r}{sparse_as_array})",
        f"matrix = {matrix}",
        _import_of(instance.prior),  # just before its use, since the channel's class may have the same name
        f"prior = {_constructor(instance.prior, settings, problem['prior']['arguments'])}",
        _import_of(instance.channel),
        f"channel = {_constructor(instance.channel, settings, problem['channel']['arguments'])}",
        f"seed = {instance.solver_seed}",
        f'result = swamp.solve(matrix, data["y"].ravel(), prior, channel, {options}, seed=seed)',
    ]


def shell_call(trial: StoredTrial, instance: Instance, path: Path) -> str | None:
    """The same as a command, if the file holds the matrix as it was and the flags can spell every value."""
    if is_operator(instance.matrix) or (is_sparse(instance.matrix) and trial.cell["problem"]["dtype"] == "float32"):
        return None
    settings, options = trial.solver["settings"], dict(trial.solver["settings"]["options"])
    words = ["swamp", "solve", str(path), str(path), "--matrix-variable=matrix", "--y-variable=y"]
    words += [f"--method={settings['method']}", f"--prior={trial.plan['prior']}", f"--channel={trial.plan['channel']}"]
    words += [f"--{name.replace('_', '-')}={options.pop(name)}" for name in ("max_iter", "tol") if name in options]
    given: list[tuple[str, str, object]] = [("option", name, value) for name, value in options.items()]
    for model in (instance.prior, instance.channel):  # the command learns whatever it is not given
        for name in model.settings if settings["learn"] else [field.name for field in dataclasses.fields(model)]:
            flag = "noise" if model is instance.channel and name == "variance" else name
            given.append(("set", flag, getattr(model, name)))
    for flag, name, value in given:
        values = np.asarray(value)
        if values.dtype.kind not in "biuf" or (values.ndim and values.size < 2):
            return None
        words.append(f"--{flag}={name}={','.join(map(str, values.ravel().tolist()))}")
    return shlex.join([*words, f"--seed={instance.solver_seed}"])


def _import_of(model: Model) -> str:
    return f"from {type(model).__module__} import {type(model).__name__}"


def _constructor(model: Model, settings: Settings, arguments: Mapping[str, object]) -> str:
    if settings["learn"]:
        given = {name: np.asarray(value).tolist() for name, value in to_learn(model).given.items()}
        return f"{type(model).__name__}.learned({_keywords(given)})"
    return f"{type(model).__name__}({_keywords(arguments)})"


def _keywords(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())
