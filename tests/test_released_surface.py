"""What 0.1.0 offered keeps working. The files in stored/release_0.1.0 were written by that release."""

import importlib
import inspect
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from swamp.channels import Gaussian
from swamp.cli.main import main
from swamp.experiments.config import schema
from swamp.priors import BernoulliGauss
from swamp.registry import load

STORED = Path(__file__).parent / "stored"
SURFACE = json.loads((STORED / "release_0.1.0" / "surface.json").read_text())
PIECES = [(kind, name) for kind, names in SURFACE["pieces"].items() for name in names]
COLUMNS = {
    "tables": "n m k alpha rho solver trial mse success status n_iter seconds method error error_db",
    "traces": "solver trial iteration value",
    "summary": "n m k alpha rho solver trials successes converged diverged raised success_rate success_rate_low "
    "success_rate_high mean_log10_mse mean_log10_mse_low mean_log10_mse_high mean_error_db mean_error_db_low "
    "mean_error_db_high db_of_mean_error median_n_iter median_seconds",
    "transitions": "solver along point low high status",
}


def assert_takes_the_same_calls(function, released):
    """Each released parameter keeps its place and its default, and each new one is optional."""
    current = inspect.signature(function).parameters
    for place, (name, kind, default) in enumerate(released):
        assert current[name].kind.name == kind
        assert default in (None, repr(current[name].default))
        assert kind != "POSITIONAL_OR_KEYWORD" or list(current)[place] == name
    for name in current.keys() - {name for name, _, _ in released}:
        assert current[name].default is not inspect.Parameter.empty


@pytest.mark.parametrize("target", SURFACE["names"])
def test_names(target):
    module, name = target.split(":")
    released, current = SURFACE["names"][target], getattr(importlib.import_module(module), name)
    if "home" in released:
        assert getattr(importlib.import_module(released["home"]), name) is current
    if "parameters" in released:
        assert_takes_the_same_calls(current, released["parameters"])
    assert set(released.get("attributes", [])) <= set(dir(current))


@pytest.mark.parametrize(("kind", "name"), PIECES)
def test_pieces_and_their_options(kind, name):
    assert_takes_the_same_calls(load(kind, name), SURFACE["pieces"][kind][name])


@pytest.mark.parametrize("command", SURFACE["commands"])
def test_flags(command):
    flags = {flag for option in main.commands[command].params for flag in option.opts + option.secondary_opts}
    assert set(SURFACE["commands"][command]) <= flags


@pytest.mark.parametrize("section", SURFACE["config"])
def test_config_keys(section):
    assert set(SURFACE["config"][section]) <= set(getattr(schema, section).model_fields)


def test_table_columns(tmp_path):
    done = CliRunner().invoke(main, ["replot", str(STORED / "format1" / "results"), "-o", str(tmp_path)])
    assert done.exit_code == 0, done.output
    for folder, columns in COLUMNS.items():
        header = (tmp_path / folder / "curves.csv").read_text().splitlines()[0]
        assert set(columns.split()) <= set(header.split(","))


def test_a_pickled_result_opens():
    result = pickle.loads((STORED / "release_0.1.0" / "result.pickle").read_bytes())
    np.testing.assert_allclose(result.mean, [0, 2, 0, 0, 0, -1, 0, 0], atol=1e-6)
    assert (result.status, result.method) == ("converged", "swamp")
    assert (result.prior, result.channel) == (BernoulliGauss(0.25), Gaussian(1e-8))
    assert "converged" in repr(result)
