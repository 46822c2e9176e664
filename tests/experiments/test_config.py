"""Reading a config, and the mistakes that stop a run before any job."""

import json
import re

import jsonschema
import pytest
import yaml
from runs import ROOT, planned, tiny

from swamp.experiments.config import schema
from swamp.experiments.config.json_schema import json_schema
from swamp.experiments.config.load import ConfigError
from swamp.experiments.planning.batches import job_of
from swamp.experiments.planning.resources import memory_mb, runtime_minutes

FIXED = tiny()["experiments"]["sweep"]["fixed"]


def axis(given, name="gamma"):
    fixed = {key: value for key, value in FIXED.items() if key != name}
    return planned(tiny(fixed=fixed, grid={name: given})).plans["sweep"]["axes"][0]["values"]


def test_axes():
    assert axis([3, 3.0, "3e0", "1/8", 0.125]) == [0.125, 3]
    assert axis({"start": -0.3, "stop": 0.3, "step": 0.1}) == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]
    assert axis({"start": 0, "stop": 1, "num": 3}) == [0, 0.5, 1]
    assert axis({"start": "1e-8", "stop": "1e-6", "num": 3, "log": True}, "noise") == [1e-8, 1e-7, 1e-6]
    assert axis({"start": 10, "stop": 100, "num": 3, "log": True}, "n") == [10, 32, 100]
    assert axis(["float32", "float64"], "dtype") == ["float32", "float64"]


def test_one_problem_is_one_cell_however_it_is_written():
    other = {"n": "64.0", "rho": "1/10", "m": 38, "noise": "1e-8", "variance": 1}
    keys = [
        planned(config).plans["sweep"]["cells"][0]["key"]
        for config in (tiny(), tiny(fixed=other, grid={}), tiny(grid={"gamma": ["0e0", 7]}, solvers=["l1"], trials=9))
    ]
    assert len(set(keys)) == 1
    assert planned(tiny({"seed": 1})).plans["sweep"]["cells"][0]["key"] != keys[0]


def test_presets_and_what_replaces_them():
    assert planned({}).config.name == "quick"
    assert planned({"preset": "paper", "name": "again"}).plans["mean_sweep"]["fixed"]["n"] > 1024
    assert planned({"preset": "beyond"}).config.name == "beyond"
    assert list(planned(tiny()).layouts) == ["sweep"]


def test_extends_overrides_one_axis_and_moves_parameters():
    experiment = {"extends": "quick/one_bit", "grid": {"alpha": [2]}}
    axes = planned({"name": "a", "experiments": {"e": experiment}}).plans["e"]["axes"]
    assert [(item["name"], item["values"]) for item in axes] == [("rho", [0.0625, 0.125, 0.25]), ("alpha", [2])]
    experiment = {"extends": "paper/mean_sweep", "fixed": {"gamma": 1, "n": 100}, "grid": {"m": [30]}}
    (cell,) = planned({"name": "a", "experiments": {"e": experiment}}).plans["e"]["cells"]
    assert (cell["parameters"]["gamma"], cell["parameters"]["alpha"]) == (1, 0.3)


@pytest.mark.parametrize(
    ("changes", "kept"),
    [
        ({"grid": {"gamma": [1.8, 99]}}, {"amp": ["gamma"]}),
        ({"fixed": {"gamma": 20}}, {"swamp": []}),
    ],
)
def test_inherited_solvers_run_where_the_new_grid_has_their_cells(changes, kept):
    run = planned({"name": "a", "experiments": {"e": {"extends": "quick/mean_traces"} | changes}})
    assert {solver["label"]: list(solver["only"]) for solver in run.plans["e"]["solvers"]} == kept


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (tiny({"sed": 3}), "sed: 3: unknown key 'sed'; the nearest valid name is 'seed'"),
        (tiny(trails=3), "experiments.sweep: trails: 3: unknown key 'trails'; the nearest valid name is 'trials'"),
        (tiny(grid={"gama": [1]}), "grid.gama = [1]: unknown parameter 'gama'; the nearest valid name is 'gamma'"),
        (tiny(ensemble="gausian"), "ensemble: unknown ensemble 'gausian'; the nearest valid name is 'gaussian'"),
        (tiny(ensemble="low_rank", grid={}), "needs the parameter 'eta'"),
        (tiny(ensemble="low_rank", grid={"eta": [-1]}), "eta must be in (0, inf), not -1"),
        (tiny(ensemble="pooling", grid={"pools_per_item": [50]}), "only M = 38 pools"),
        (tiny(prior="no_such_module:Prior"), "cannot import the prior"),
        (tiny(solvers=["biht"]), "solvers.0: method 'biht' needs the OneBit channel, not Gaussian"),
        (tiny(solvers=["swamp", "swamp"]), "the label 'swamp' is used twice"),
        (tiny(solvers=[{"method": "swamp", "options": {"aneal": False}}]), "nearest valid name is 'anneal'"),
        (tiny(solvers=[{"method": "swamp", "options": {"damping": 2}}]), "damping must be in [0, 1), not 2"),
        (tiny(solvers=[{"method": "swamp", "only": {"gamma": 9}}]), "selects nothing"),
        (tiny(fixed={"n": 10, "k": 11, "m": 5, "noise": 0}), "k = 11 is more than n = 10"),
        (tiny(fixed=FIXED | {"m": 3}), "found alpha and m"),
        (tiny(fixed=FIXED | {"noise": "low"}), "noise variance must be a finite number, not 'low'"),
        (tiny(fixed=FIXED | {"gamma": 1}), "gamma is also in fixed"),
        (tiny(fixed=FIXED | {"n": 3_000_000}), "n = 3000000 and m = 1800000 needs about"),
        (tiny(grid={"gamma": []}), "grid.gamma = []: the axis is empty"),
        (tiny(grid={"gamma": {"start": 2, "stop": 1, "step": 1}}), "the axis is empty"),
        (tiny(grid={"gamma": [float("nan")]}), "gamma must be a finite number"),
        (tiny(grid={}, refine=True), "refinement works along the grid's last axis"),
        (tiny(trials=0), "trials = 0"),
        (tiny({"figures": {"f": {"panels": [{"experiment": "sweep", "show": "wave"}]}}}), "wave needs the coupled"),
        (
            tiny(
                {"figures": {"f": {"panels": [{"experiment": "sweep", "solvers": ["amp"], "only": {"gamma": 5}}]}}},
                solvers=["swamp", {"method": "amp", "only": {"gamma": 0}}],
            ),
            "figures.f.panels.0: it selects no cell at which its solvers run",
        ),
        (tiny(solvers=[{"method": "amp", "only": {"gama": [0]}}]), "solvers.0: only: unknown axis 'gama'"),
        (tiny(grid={"method": ["qr", "svd"]}), "the tables have a column 'method' of their own"),
        (tiny(trials=10**9), "sweep.trials = 1000000000: Input should be less than or equal to 1000000"),
        (tiny(trials=10**6, grid={"gamma": list(range(60))}), "trials: 120,000,000 trials in the run are more"),
        (tiny(trials=10**6, batch=1), "sweep.batch: 2,000,000 files in the run are more than the 1,000,000"),
        (tiny(grid={name: list(range(1001)) for name in ("gamma", "mean")}), "sweep.grid: 1,002,001 cells in the run"),
        (tiny(grid={"gamma": {"start": 0, "stop": 1e300, "step": 1e-300}}), "more than the 100,000 values"),
        (tiny(extends="paper/mean_swep"), "nearest valid name is 'paper/mean_sweep'"),
        (tiny({"name": "../up"}), "name = '../up': must be a plain folder name"),
        (tiny({"name": "a; touch b"}), "plain folder name"),
        (tiny({"figures": {"f": {"panels": [{"experiment": "swep"}]}}}), "nearest valid name is 'sweep'"),
        (tiny({"figures": {"f": {"panels": [{"experiment": "sweep", "show": "eror"}]}}}), "name is 'error'"),
        (tiny({"figures": {"f": {"panels": [{"experiment": "sweep", "show": "traces"}]}}}), "needs trace: true"),
        ({"preset": "papr"}, "nearest valid name is 'paper'"),
    ],
)
def test_mistakes_are_named(config, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        planned(config)


def test_mistakes_come_in_one_message():
    with pytest.raises(ConfigError) as caught:
        planned(tiny(grid={"gama": [1]}, solvers=["swmp", "biht"]))
    assert len(caught.value.mistakes) == 3


def test_every_key_is_documented():
    fields = [item for section in schema.Section.__subclasses__() for item in section.model_fields.items()]
    assert fields
    assert [key for key, field in fields if not field.description] == []


def test_the_json_schema_is_current():
    stored = (ROOT / "config" / "schema.json").read_text()
    assert json.loads(stored) == json.loads(json_schema()), (
        "run: python -m swamp.experiments.config.json_schema > config/schema.json"
    )


def test_the_json_schema_describes_every_key():
    whole = json.loads(json_schema())
    jsonschema.Draft7Validator.check_schema(whole)
    for section in (whole, *whole["$defs"].values()):
        assert [key for key, item in section.get("properties", {}).items() if not item.get("description")] == []


def test_the_json_schema_takes_every_preset_and_example():
    validator = jsonschema.Draft7Validator(json.loads(json_schema()))
    for path in [*ROOT.glob("config/*.yaml"), *ROOT.glob("examples/**/*.yaml")]:
        validator.validate(yaml.safe_load(path.read_bytes()))
    validator.validate({"preset": "paper", "seed": 3})


@pytest.mark.parametrize(
    "config",
    [
        tiny(trails=3),
        tiny(trials=0),
        tiny(trials="many"),
        tiny(solvers=["swmp"]),
        tiny(ensemble="gausian"),
        tiny(grid={"gamma": 3}),
        tiny({"name": "../up"}),
        tiny({"experiments": {"e": {"trials": 3}}}),
        {"experiments": tiny()["experiments"]},
    ],
)
def test_the_json_schema_refuses_what_the_models_do(config):
    assert not jsonschema.Draft7Validator(json.loads(json_schema())).is_valid(config)
    with pytest.raises(ConfigError):
        planned(config)


def test_requests_follow_the_cell():
    plan = planned(tiny(fixed={"rho": 0.2, "alpha": 0.5, "noise": 0}, grid={"n": [100, 10_000]})).plans["sweep"]
    small, large = (job_of(plan, batch) for batch in plan["batches"])
    assert runtime_minutes([small]) < runtime_minutes([large])
    little, much = (memory_mb(job["problem"], list(job["solvers"].values())) for job in (small, large))
    assert much > little + 400
