"""What each release offered keeps working. The files in stored/release_* were written by that release."""

import importlib
import inspect
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from swamp.channels import Gaussian
from swamp.cli.main import main
from swamp.experiments.config import schema
from swamp.priors import BernoulliGauss
from swamp.registry import load

STORED = Path(__file__).parents[1] / "stored"
SURFACES = {path.parent.name: json.loads(path.read_text()) for path in sorted(STORED.glob("release_*/surface.json"))}


def released(part):
    """One test for each entry of this part of each release's surface."""
    return pytest.mark.parametrize(
        ("name", "offered"),
        [
            pytest.param(name, offered, id=f"{release}-{name}")
            for release, surface in SURFACES.items()
            for name, offered in surface.get(part, {}).items()
        ],
    )


def assert_takes_the_same_calls(function, offered):
    """Each released parameter keeps its place and its default, and each new one is optional."""
    current = inspect.signature(function).parameters
    for place, (name, kind, default) in enumerate(offered):
        assert current[name].kind.name == kind, function
        assert default in (None, repr(current[name].default)), function
        assert kind != "POSITIONAL_OR_KEYWORD" or list(current)[place] == name, function
    for name in current.keys() - {name for name, _, _ in offered}:
        assert current[name].default is not inspect.Parameter.empty, function


@released("names")
def test_names(name, offered):
    module, name = name.split(":")
    current = getattr(importlib.import_module(module), name)
    if "home" in offered:
        assert getattr(importlib.import_module(offered["home"]), name) is current
    if "parameters" in offered:
        assert_takes_the_same_calls(current, offered["parameters"])
    assert set(offered.get("attributes", [])) <= set(dir(current))
    for method, parameters in offered.get("methods", {}).items():
        assert_takes_the_same_calls(getattr(current, method), parameters)


@released("pieces")
def test_pieces_and_their_options(name, offered):
    for piece, parameters in offered.items():
        assert_takes_the_same_calls(load(name, piece), parameters)


@released("commands")
def test_flags(name, offered):
    flags = {flag for option in main.commands[name].params for flag in option.opts + option.secondary_opts}
    assert set(offered) <= flags


@released("config")
def test_config_keys(name, offered):
    assert set(offered) <= set(getattr(schema, name).model_fields)


@released("columns")
def test_table_columns(name, offered, tmp_path):
    """The columns that 0.2.0 wrote from each stored run. They include all those of 0.1.0."""
    done = CliRunner().invoke(main, ["replot", str(STORED / name / "results"), "-o", str(tmp_path)])
    assert done.exit_code == 0, done.output
    for table, columns in offered.items():
        assert set(columns) <= set(pd.read_csv(tmp_path / table).columns), table


def test_a_result_pickled_by_0_1_0_opens():
    result = pickle.loads((STORED / "release_0.1.0" / "result.pickle").read_bytes())
    np.testing.assert_allclose(result.mean, [0, 2, 0, 0, 0, -1, 0, 0], atol=1e-6)
    assert (result.status, result.method) == ("converged", "swamp")
    assert (result.prior, result.channel) == (BernoulliGauss(0.25), Gaussian(1e-8))
    assert "converged" in repr(result)


def test_a_result_pickled_by_0_2_0_opens():
    result = pickle.loads((STORED / "release_0.2.0" / "result.pickle").read_bytes())
    np.testing.assert_allclose(result.mean, [0, 1.98, 0, 0, 0, -0.51, -0.5, 0], atol=0.005)
    np.testing.assert_allclose(result.probability_nonzero[5:7], [0.568, 0.545], atol=0.001)
    assert (result.status, result.method, result.doubts, result.sets) == ("converged", "gibbs", (), ((5, 6),))
    assert result.intercept == pytest.approx(2.978138)
    assert (result.prior, result.channel) == (BernoulliGauss(0.25), Gaussian(0.01))
    assert "converged" in repr(result)
