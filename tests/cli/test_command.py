"""The `swamp` command and the examples."""

import re
import runpy
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from problems import make
from runs import ROOT, planned
from saved import save_xlsx
from sklearn.datasets import dump_svmlight_file

from swamp.channels import Sign
from swamp.cli.main import main
from swamp.ensembles.pooling import pooling


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def swamp(arguments, status=0):
    result = CliRunner().invoke(main, arguments.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


@pytest.fixture
def signal(_in_own_folder):
    matrix, signal, y = make(n=100, alpha=0.7, gamma=5)
    names = ["=1+1", *(f"gene {number}" for number in range(99))]
    pd.DataFrame(matrix, columns=names).to_csv("a.csv", index=False)
    np.save("transposed.npy", matrix.T)
    np.savetxt("y.txt", y)
    return signal


def test_solve(signal, tmp_path):
    printed = swamp("solve a.csv y.txt -o out.csv --rho 1/5 --plot")
    assert "swamp converged" in printed
    assert "rho = 0.2 (given)" in printed
    table = pd.read_csv("out.csv")
    assert list(table) == ["index", "mean", "variance", "probability_nonzero", "name"]
    assert table["name"][:2].tolist() == ["'=1+1", "gene 0"]
    np.testing.assert_allclose(table["mean"], signal, atol=2e-3)
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    swamp("solve transposed.npy y.txt --transpose --method l1 --noise 1e-8")
    assert pd.read_csv("estimate.csv")["variance"].isna().all()


@pytest.mark.parametrize(("options", "words"), [("--method amp", "diverged"), ("--max-iter 2", "did not converge")])
def test_no_convergence_is_status_1_with_an_estimate(signal, options, words):
    assert words in swamp(f"solve a.csv y.txt {options}", status=1)
    assert len(pd.read_csv("estimate.csv")) == signal.size


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            "transposed.npy y.txt",
            "y.txt has 70 values, but transposed.npy has 100 rows and 70 columns; the matrix looks",
        ),
        ("a.csv missing.txt", "missing.txt: No such file"),
        ("a.csv", "Missing argument 'Y'"),
        ("a.csv a.csv", "y is the matrix itself"),
        ("a.csv y.txt -o a.csv", "a.csv is one of the inputs"),
        ("a.csv y.txt -o link.csv", "link.csv is one of the inputs"),
        ("a.csv y.txt -o y.txt/out.csv", "cannot write in"),
        ("a.csv y.txt --plot out.doc", "must end in .png"),
        ("a.csv y.txt --prior binery", "nearest valid name is 'binary'"),
        ("a.csv y.txt --rho 2", "rho must be in (0, 1]"),
        ("a.csv y.txt --set men=0", "nearest valid name is 'mean'"),
        ("a.csv y.txt --channel sign", "needs labels -1 and +1"),
        ("a.csv y.txt --channel quantised", "bits and step cannot be learned"),
    ],
)
def test_bad_input_is_status_2_and_changes_nothing(signal, tmp_path, arguments, message):
    (tmp_path / "link.csv").symlink_to("y.txt")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in swamp(f"solve {arguments}", status=2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_both_kinds_of_labels_give_one_answer(tmp_path):
    matrix, _, y = make(n=64, alpha=3, channel=Sign())
    np.save("a.npy", matrix)
    for name, labels in (("signs", y), ("bits", y > 0)):
        np.savetxt(f"{name}.txt", labels, fmt="%d")
        assert "Channel: Sign" in swamp(f"solve a.npy {name}.txt -o {name}.csv")
    assert (tmp_path / "signs.csv").read_text() == (tmp_path / "bits.csv").read_text()


def test_a_libsvm_file_needs_no_y():
    matrix, signal, y = make(n=100, alpha=0.7)
    dump_svmlight_file(matrix, y, "a.svm", zero_based=False)
    assert "read as LIBSVM" in swamp("solve a.svm")
    np.testing.assert_allclose(pd.read_csv("estimate.csv")["mean"], signal, atol=2e-3)


def test_an_intercept_is_advised_printed_and_saved():
    matrix, signal, y = make(n=100, alpha=0.7)
    np.savez("both.npz", matrix=matrix, y=y + 3, signal=signal)
    assert re.search("Doubt: .*Try --intercept", CliRunner().invoke(main, "solve both.npz").output)
    printed = swamp("solve both.npz --intercept")
    assert "Doubt" not in printed
    assert float(re.search("Intercept: (.*)", printed)[1]) == pytest.approx(3, abs=1e-3)
    table = pd.read_csv("estimate.csv")
    np.testing.assert_allclose(matrix @ table["mean"] + table["intercept"][0], y + 3, atol=2e-3)


def test_columns_that_cannot_be_told_apart_are_reported_as_a_set():
    rng = np.random.default_rng(0)
    design = pd.DataFrame(rng.normal(size=(80, 20))).add_prefix("g").assign(twin=lambda table: table["g3"])
    y = 2 * design["g3"] - design["g7"] + rng.normal(0, 0.1, 80)
    save_xlsx("lab.xlsx", design=[design.columns, *design.to_numpy()], first=y.to_numpy()[:, None], second=[[1], [2]])
    assert re.search(r"Set 1 .*: (g3|twin) \(0.\d\d\), (g3|twin) \(0.\d\d\)\.", swamp("solve lab.xlsx --y-sheet first"))
    assert pd.read_csv("estimate.csv").query("set == 1")["name"].tolist() == ["g3", "twin"]


def test_a_name_that_the_output_cannot_encode_is_escaped():
    rng = np.random.default_rng(0)
    design = pd.DataFrame(rng.normal(size=(80, 20))).add_prefix("g").assign(**{"IL-1α": lambda table: table["g3"]})
    design.to_csv("a.csv", index=False)
    np.save("y.npy", 2 * design["g3"] - design["g7"] + rng.normal(0, 0.1, 80))
    done = CliRunner(charset="cp1252").invoke(main, "solve a.csv y.npy")
    assert done.exit_code == 0, done.output
    assert re.search(r"Set 1 .*IL-1\\u03b1", done.output)
    assert pd.read_csv("estimate.csv")["name"].iloc[-1] == "IL-1α"


def test_the_commands_on_runs_print_in_any_encoding(tmp_path):
    shutil.copytree(ROOT / "tests/stored/format1/results", tmp_path / "α")
    for arguments in ("status α", "reopen α diagram --at m=40 -o α.mat", "init αβ"):
        done = CliRunner(charset="cp1252").invoke(main, arguments)
        assert (done.exit_code, "\\u03b1" in done.output) == (0, True), done.output


def test_wild_readings_are_mended_or_doubted_and_the_advised_channel_copes():
    matrix, signal, y = make(n=200, alpha=1.5)
    y += np.random.default_rng(0).normal(0, 0.01, y.size) + 3 * np.resize([1] + [0] * 29 + [-1] + [0] * 29, y.size)
    np.savez("both.npz", matrix=matrix, y=y)
    assert "Try --channel outliers" in swamp("solve both.npz --channel gaussian")
    for option, words in (("", "Changed: The noise has heavy tails"), ("--channel outliers", "Channel: Outliers")):
        assert words in swamp(f"solve both.npz {option}")
        np.testing.assert_allclose(pd.read_csv("estimate.csv")["mean"], signal, atol=0.05)


def test_pools_that_read_yes_or_no(tmp_path):
    design = pooling(np.random.default_rng(0), 150, 300).toarray()
    hit = design[:, [11, 70, 200]].any(axis=1)
    np.save("a.npy", design)
    for no, yes, option in (("neg", "POS", ""), (0, 1, "--channel any_positive"), (-1, 1, "--channel any_positive")):
        (tmp_path / "y.csv").write_text("".join(f"{n},{yes if value else no}\n" for n, value in enumerate(hit)))
        assert re.search("Prior: Binary.*\nChannel: AnyPositive", swamp(f"solve a.npy y.csv {option}"))
        assert pd.read_csv("estimate.csv").query("probability_nonzero > 0.5")["index"].tolist() == [11, 70, 200]


def test_a_complex_problem(tmp_path):
    rng = np.random.default_rng(0)
    matrix, signal = rng.normal(size=(60, 100, 2)) @ [1, 1j], rng.normal(size=(100, 2)) @ [1, 1j] * (np.arange(100) < 9)
    np.savetxt("a.csv", matrix, delimiter=",")
    (tmp_path / "y.txt").write_text("".join(f"{value:.12g}\n".replace("j", "i") for value in matrix @ signal))
    assert "Prior: ComplexBernoulliGauss" in swamp("solve a.csv y.txt --plot")
    np.testing.assert_allclose(pd.read_csv("estimate.csv")["mean"].map(complex), signal, atol=1e-4)
    assert "'l1_box' is for real problems only" in swamp("solve a.csv y.txt --method l1_box", status=2)


def test_the_pooled_screen_is_decoded_whatever_the_order_of_its_counts(tmp_path, capsys):
    folder = ROOT / "examples/pooled_screen"
    runpy.run_path(str(folder / "simulate.py"))["main"](tmp_path)
    positives, carriers = (line.split()[1:] for line in capsys.readouterr().out.splitlines())
    for name in ("design.csv", "counts.csv"):
        shutil.copy(folder / name, tmp_path)
    pd.read_csv("counts.csv")[::-1].to_csv("reversed.csv", index=False)
    for counts in ("counts.csv", "reversed.csv"):
        swamp(f"solve design.csv {counts} --prior binary")
        assert pd.read_csv("estimate.csv").query("probability_nonzero > 0.5")["name"].tolist() == positives
    swamp("solve design.csv readings.csv --channel any_positive --set false_positive=0.01 --set false_negative=0.05")
    estimate = pd.read_csv("estimate.csv")
    assert set(estimate.query("probability_nonzero > 0.5")["name"]) <= set(carriers)
    assert set(estimate.nlargest(3, "probability_nonzero")["name"]) == set(carriers)


def test_the_single_pixel_camera(tmp_path, capsys):
    example = runpy.run_path(str(ROOT / "examples/single_pixel_camera.py"))
    example["main"]("camera.png", 32)
    flat = -10 * np.log10(example["scene"](32).var())
    ratios = {line.split(":")[0]: float(line.split()[2]) for line in capsys.readouterr().out.splitlines()}
    assert list(ratios) == ["SwAMP", "AMP", "ℓ1"]
    assert min(ratios.values()) > flat + 3
    assert (tmp_path / "camera.png").exists()


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.yaml")), ids=lambda path: path.name)
def test_example_configs_are_valid(path, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert all(plan["batches"] for plan in planned(yaml.safe_load(path.read_text())).plans.values())


def test_init_copies_the_workflow_and_never_overwrites(tmp_path):
    swamp("init work")
    for name in ("Snakefile", "config/paper.yaml", "workflow/rules/plot.smk", "profiles/default/config.yaml"):
        assert (tmp_path / "work" / name).read_bytes() == (ROOT / name).read_bytes()
    (tmp_path / "work/config/quick.yaml").write_text("mine")
    assert "quick.yaml" in swamp("init work", status=2)
    assert (tmp_path / "work/config/quick.yaml").read_text() == "mine"
