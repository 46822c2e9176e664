"""The `swamp` command and the examples."""

import runpy
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from problems import make
from runs import ROOT, planned

from swamp.channels import Sign
from swamp.cli.main import main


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
        ("a.csv a.csv", "y must be one row or one column"),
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


def test_the_pooled_screen_is_decoded_whatever_the_order_of_its_counts(tmp_path, capsys):
    folder = ROOT / "examples/pooled_screen"
    runpy.run_path(str(folder / "simulate.py"))["main"](tmp_path)
    positives = capsys.readouterr().out.split()
    for name in ("design.csv", "counts.csv"):
        shutil.copy(folder / name, tmp_path)
    pd.read_csv("counts.csv")[::-1].to_csv("reversed.csv", index=False)
    for counts in ("counts.csv", "reversed.csv"):
        swamp(f"solve design.csv {counts} --prior binary")
        assert pd.read_csv("estimate.csv").query("probability_nonzero > 0.5")["name"].tolist() == positives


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
    for name in ("Snakefile", "config/paper.yaml", "workflow/scripts/plot.py", "profiles/default/config.yaml"):
        assert (tmp_path / "work" / name).read_bytes() == (ROOT / name).read_bytes()
    (tmp_path / "work/config/quick.yaml").write_text("mine")
    assert "quick.yaml" in swamp("init work", status=2)
    assert (tmp_path / "work/config/quick.yaml").read_text() == "mine"
