"""A config means what was typed, after Snakemake has read it its own way."""

import json
import re
from pathlib import Path

import pytest
import yaml
from charted import chart_of
from runs import planned, snakemake, tables_of, tiny
from snakemake.cli import parse_config
from snakemake.settings.types import ConfigSettings

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.config.load import ConfigError
from swamp.experiments.config.reading import read_file
from swamp.experiments.config.typed import as_typed
from swamp.experiments.store import table_paths

CONFIG = """\
name: mine
experiments:
  e:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 64, rho: 0.1, alpha: 0.6, noise: 1e-8}
    grid: {gamma: [0, 5]}
    solvers: [swamp]
    trials: 4
"""


def tagged(rng, m, n, *, width="auto", tag: str = "", folder: Path | None = None):
    return rng.normal(size=(m, n)) / n**0.5


@pytest.fixture
def run(tmp_path):
    def plan(text, *entries, part=lambda config: config):
        (tmp_path / "c.yaml").write_text(text)
        settings = ConfigSettings(parse_config(entries), [tmp_path / "c.yaml"], list(entries))
        return planned(as_typed(part(settings.overwrite_config), settings.configfiles, settings.config_args))

    return plan


def values(run, experiment="e"):
    return run.plans[experiment]["axes"][0]["values"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("[010, 020, 08]", [8, 10, 20]),
        ("[01,02]", [1, 2]),
        ("[0,5,10]", [0, 5, 10]),
        ("[1_000, 0x10, +2, .5, 1e1, 1/8, '3']", [0.125, 0.5, 2, 3, 10, 16, 1000]),
        ("{start: 010, stop: 030, step: 010}", [10, 20, 30]),
    ],
)
def test_numbers_are_decimal(run, typed, meant):
    assert values(run(CONFIG.replace("[0, 5]", typed))) == meant
    if typed.startswith("["):
        assert values(run(CONFIG, f"experiments={{e: {{grid: {{gamma: {typed}}}}}}}")) == meant


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 5]", "[10:10:50]", "experiments.e.grid.gamma.0 = 10:10:50: is no number; write a range as"),
        ("[0, 5]", "[1,000]", "experiments.e.grid.gamma: 1,000 would be two values"),
        ("[0, 5]", "[0,05]", "experiments.e.grid.gamma: 0,05 would be two values"),
        ("[0, 5]", "[.inf]", "gamma must be a finite number"),
        ("[0, 5]", "[yes]", "gamma must be"),
        ("trials: 4", "trials: 1:30", "experiments.e.trials = 1:30: must be a number"),
        ("trials: 4", "trials: yes", "experiments.e.trials = yes: must be a number"),
        ("trials: 4", "trials: 4\n    trials: 5", "line 11: the key 'trials' is repeated"),
    ],
)
def test_what_is_no_number_is_named(run, old, new, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        run(CONFIG.replace(old, new))


@pytest.mark.parametrize("text", ["0.10", "1.10", "007", "1e3", "no", "2024-01-05", "1_0"])
def test_text_is_as_typed(run, text):
    config = CONFIG.replace("mine", text).replace("  e:", f"  {text}:")
    done = run(config.replace("[swamp]", f"[{{method: swamp, label: {text}}}]"))
    assert (done.config.name, done.plans[text]["solvers"][0]["label"]) == (text, text)
    assert run(CONFIG, f"name={text}").config.name == text


def test_keys_that_snakemake_takes_for_one_stay_two(run):
    done = run(CONFIG.replace("  e:", "  1.1: &first") + "  1.10: {<<: *first, trials: 7}\n")
    assert {name: item.trials for name, item in done.config.experiments.items()} == {"1.1": 4, "1.10": 7}


def test_a_parameter_that_is_annotated_as_text_stays_text(run):
    config = CONFIG.replace("ensemble: gaussian", "ensemble: test_typed_config:tagged")
    config = config.replace("gamma: [0, 5]", "tag: [1.10, 1.1, no], width: [010, off, 'off']")
    config += "figures: {f: {panels: [{experiment: e, only: {tag: 1.10}}]}}\n"
    done = run(config.replace("[swamp]", "[{method: swamp, only: {tag: [no, 1.10]}}]"))
    assert [axis["values"] for axis in done.plans["e"]["axes"]] == [["1.10", "1.1", "no"], [10, False, "off"]]
    assert {cell["parameters"]["tag"] for cell in done.plans["e"]["cells"] if cell["solvers"]} == {"1.10", "no"}
    assert done.config.figures["f"].panels[0].only == {"tag": ["1.10"]}


def test_the_command_line_means_what_a_file_does(run):
    changes = "refine: true, trace: no, batch: null, solvers: [{method: swamp, options: {anneal: false, tol: 1e-6}}]"
    given = run(CONFIG, f"experiments={{e: {{{changes}}}}}", "seed=012345678901234567890", "scorecard=false")
    experiment = given.config.experiments["e"]
    assert (experiment.refine.stride, experiment.trace, experiment.batch) == (4, False, None)
    assert experiment.solvers[0].options == {"anneal": False, "tol": 1e-6}
    assert (given.config.seed, given.config.scorecard) == (12345678901234567890, False)
    assert run(CONFIG, "experiments={e: {refine: false}}").plans["e"]["refine"] is None


def test_a_part_of_an_importing_workflows_config(run):
    parts = {"first": CONFIG.replace("[0, 5]", "[8]"), "second": CONFIG.replace("[0, 5]", "[010, 020]")}
    text = "".join(f"{name}:\n  " + part.strip().replace("\n", "\n  ") + "\n" for name, part in parts.items())
    done = run(text, part=lambda config: config["second"] | {"name": "computed"})
    assert (done.config.name, values(done)) == ("computed", [10, 20])
    assert values(run(text, part=lambda config: config["first"])) == [8]
    assert values(run(text, part=lambda config: tiny(grid={"gamma": [3]})), "sweep") == [3]


def test_a_template_keeps_what_it_computes(run):
    done = run("__use_yte__: true\n" + CONFIG.replace("[0, 5]", '"?list(range(3))"').replace("mine", "1.10"))
    assert (done.config.name, values(done)) == ("1.10", [0, 1, 2])


def test_json(run):
    text = json.dumps(yaml.safe_load(CONFIG), indent="\t").replace('"mine"', "1.10")
    assert run(text).config.name == "1.10"
    with pytest.raises(ConfigError, match="the key 'trials' is repeated"):
        run(text.replace('"trials": 4', '"trials": 4,\n\t"trials": 5'))


def bomb(level):
    return "a0: &a0 {x: 1}\n" + "".join(f"a{n}: &a{n} {level.replace('@', f'*a{n - 1}')}\n" for n in range(1, 15))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CONFIG.encode("utf-16"), "is encoded as UTF-16; save it as UTF-8"),
        (CONFIG.encode("utf-16-be"), "is encoded as UTF-16"),
        (CONFIG.encode("utf-32"), "is encoded as UTF-32"),
        ("name: a\n# café\n".encode("cp1252"), "line 2: the byte 0xe9 is of another encoding"),
        (bomb("[@, @, @, @, @, @, @, @, @]").encode(), "a6: more than 1,000,000 values"),
        (bomb("{a: @, b: @, c: @, d: @, e: @, f: @}").encode(), "more than 1,000,000 values"),
        (bomb("{<<: [@, @, @, @, @, @, @, @, @]}").encode(), "more than 1,000,000 values"),
        (b"grid: &a [*a]", "grid.0.0.0: nested more than 32 levels deep, or inside itself"),
        (b"grid: " + b"[" * 600 + b"]" * 600, "nested more than 32 levels"),
        (b"#" * 2_000_001, "more than the 2,000,000 allowed"),
        (b"name: a\n\tseed: 1\n", "line 2"),
        (b"", "must be a mapping"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read(tmp_path, content, message):
    (tmp_path / "c.yaml").write_bytes(content)
    with pytest.raises(ConfigError, match=re.escape(message)):
        read_file(tmp_path / "c.yaml")


def test_an_axis_of_text_and_numbers_is_read_back(tmp_path):
    grid = {"width": ["auto", 1, 2.5], "mean": [0, 1]}
    paths = table_paths(tmp_path, tmp_path, "sweep")
    tables_of(tiny(ensemble="test_typed_config:tagged", grid=grid, solvers=["amp"], trials=1), tmp_path).write(paths)
    tables = Tables.read(paths)
    assert list(tables.transitions["width"]) == ["auto", 1, 2.5]
    for only, texts in (({"width": [1, "auto"]}, ["auto", "1"]), ({}, ["auto", "1", "2.5"])):
        assert [text for _, text in chart_of(tables, show="phase", only=only).x.ticks] == texts


def test_through_snakemake(tmp_path):
    (tmp_path / "config.yaml").write_text(CONFIG, encoding="utf-16")
    printed = snakemake(tmp_path, None, "-n", succeeds=False)
    assert "config.yaml is encoded as UTF-16" in printed
    assert "Traceback" not in printed
    (tmp_path / "config.yaml").write_text(CONFIG)
    printed = snakemake(tmp_path, None, "-n", "--config", "name=1.10", "experiments={e: {refine: true}}")
    assert "results/1.10/jobs/refine.e.1." in printed
