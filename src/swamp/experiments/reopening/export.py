"""Write a stored trial's instance to a file, and spell out the calls that repeat it."""

import dataclasses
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
from swamp.solvers.matrix import is_sparse

_MOST_MAT_BYTES = 2**31  # in one variable, as MATLAB reads this format


def export(trial: StoredTrial, path: Path) -> Instance:
    """Draw the instance again, and write `matrix`, `signal` and `y` to a .mat or .npz file."""
    if path.suffix not in (".mat", ".npz"):
        raise ValueError(f"{path}: the name must end in .mat or .npz")
    check_files(trial.cell["problem"])
    instance = draw(trial.cell["problem"], trial.row["trial"])
    matrix = stored_as(instance.matrix, trial.solver["settings"]["storage"])
    if path.suffix == ".npz" and is_sparse(matrix):
        raise ValueError(f"{path}: the matrix is sparse, so it needs a .mat file")
    if path.suffix == ".mat" and not is_sparse(matrix) and matrix.nbytes >= _MOST_MAT_BYTES:
        raise ValueError(f"{path}: a .mat file holds at most 2 GB in a variable, so this matrix needs a .npz file")
    # MATLAB's sparse matrices are in double precision.
    written = matrix.astype(np.result_type(matrix.dtype, np.float64)) if is_sparse(matrix) else matrix
    arrays = {"matrix": written, "signal": instance.signal, "y": instance.y}
    with atomic_write(path) as file:
        if path.suffix == ".mat":
            savemat(file, arrays, oned_as="column")
        else:
            np.savez(file, **arrays)
    return instance._replace(matrix=matrix)


def python_call(trial: StoredTrial, instance: Instance, path: Path) -> list[str]:
    """A script that gives the trial's `result` again."""
    settings, models = trial.solver["settings"], (instance.prior, instance.channel)
    reader, module = ("loadmat", "scipy.io") if path.suffix == ".mat" else ("load", "numpy")
    matrix = 'data["matrix"]' + f'.astype("{instance.matrix.dtype}")' * is_sparse(instance.matrix)
    options = {"method": settings["method"], **settings["options"]}
    return [
        "import swamp",
        f"from {module} import {reader}",
        *(f"from {type(model).__module__} import {type(model).__name__}" for model in models),
        f"data = {reader}({str(path)!r})",
        f"prior = {_constructor(instance.prior, settings, trial.cell['problem']['prior']['arguments'])}",
        f"channel = {_constructor(instance.channel, settings, trial.cell['problem']['channel']['arguments'])}",
        f"seed = {instance.solver_seed}",
        f'result = swamp.solve({matrix}, data["y"].ravel(), prior, channel, {_keywords(options)}, seed=seed)',
    ]


def shell_call(trial: StoredTrial, instance: Instance, path: Path) -> str | None:
    """The same as a command, if its flags can spell every value."""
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


def _constructor(model: Model, settings: Settings, arguments: Mapping[str, object]) -> str:
    if settings["learn"]:
        given = {name: np.asarray(value).tolist() for name, value in to_learn(model).given.items()}
        return f"{type(model).__name__}.learned({_keywords(given)})"
    return f"{type(model).__name__}({_keywords(arguments)})"


def _keywords(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())
