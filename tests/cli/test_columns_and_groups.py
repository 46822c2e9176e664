"""The command with several columns of readings, and with a file of groups."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from swamp.cli.main import main
from swamp.io.groups import read_groups
from swamp.io.labels import Label
from swamp.io.read import read_matrix, read_vector
from swamp.io.table import FileError, Table

NAMES, GROUPS = ["g 1", "g 2", "g 3", "g 4", "g 5"], ["cell cycle", "B", "cell cycle", "é", "B"]
MATRIX = Table(np.ones((2, 5)), [Label("", NAMES, "")])
FRAME = pd.DataFrame({"gene": NAMES, "pathway": GROUPS})


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solve(arguments):
    result = CliRunner().invoke(main, ["solve", *arguments.split()], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output, pd.read_csv("estimate.csv")


def snapshots(m):
    rng = np.random.default_rng(0)
    matrix, x = rng.normal(size=(m, 100)), np.zeros((100, 6))
    x[:10] = rng.normal(size=(10, 6))
    return matrix, matrix @ x + 0.01 * rng.normal(size=(m, 6)), x


def test_named_columns_of_y_are_matched_by_row_and_solved_one_by_one():
    matrix, y, x = snapshots(60)
    rows, names = [f"s{row}" for row in range(60)], ["=a", *"bcdef"]
    pd.DataFrame(matrix, rows).add_prefix("g").to_csv("a.csv")
    pd.DataFrame(y + np.arange(6), rows, names).sample(frac=1, random_state=0).to_csv("y.csv")
    printed, table = solve("a.csv y.csv --intercept --interval --plot")
    assert "readings of 6 signals (=a, b" in printed
    assert "Column 'f' of y" in printed
    assert table["y"].unique().tolist() == ["'=a", *"bcdef"]
    np.testing.assert_allclose(table["mean"], x.T.ravel(), atol=0.02)
    np.testing.assert_allclose(table["intercept"][::100], np.arange(6), atol=0.02)
    assert ((table["lower"] <= x.T.ravel()) & (x.T.ravel() <= table["upper"])).mean() > 0.98


@pytest.mark.parametrize(
    "save",
    [
        lambda matrix, y: np.savez("both.npz", A=matrix, Y=y) or "both.npz",
        lambda matrix, y: np.savetxt("y.txt", y.T) or "a.npy y.txt",
        lambda matrix, y: pd.DataFrame(y).to_csv("y.csv") or "a.npy y.csv",
        lambda matrix, y: pd.DataFrame(y).to_csv("y.csv", index=False) or "a.npy y.csv",
    ],
)
def test_joint_columns(save):
    matrix, y, x = snapshots(24)
    np.save("a.npy", matrix)
    printed, table = solve(f"{save(matrix, y)} --joint")
    assert "10 coefficients are probably non-zero" in printed
    np.testing.assert_allclose(table["mean"], x.T.ravel(), atol=0.03)


def test_groups():
    matrix, y, x = snapshots(24)
    np.save("a.npy", matrix)
    np.save("y.npy", y[:, 0])
    np.savetxt("groups.txt", np.arange(100) // 5)
    printed, table = solve("a.npy y.npy --groups groups.txt")
    assert "20 groups of 5 columns" in printed
    np.testing.assert_allclose(table["mean"], x[:, 0], atol=0.03)


def as_sheet(path):
    book = openpyxl.Workbook()
    for row in [[], [None, *FRAME], *([None, *row] for row in FRAME[::-1].values.tolist())]:
        book.active.append(row)
    book.save(path)


@pytest.mark.parametrize(
    "save",
    [
        lambda path: path.write_text("\n".join(GROUPS)),
        lambda path: path.write_text("group\r\n" + "\r\n".join(GROUPS) + "\r\n\r\n", "utf-16"),
        lambda path: path.write_text(", ".join(GROUPS), "cp1252"),
        lambda path: path.write_text("1 2 1 3 2"),
        lambda path: FRAME.to_csv(path),
        lambda path: FRAME["pathway"].to_csv(path),
        lambda path: FRAME[::-1].to_csv(path, index=False, sep=";", encoding="utf-8-sig"),
        lambda path: FRAME[::-1][["pathway", "gene"]].to_csv(path, index=False, header=False, sep="\t"),
        lambda path: FRAME[::-1].T.to_csv(path, header=False),
        lambda path: FRAME.replace("g ", "G_", regex=True)[::-1].to_csv(path, index=False, sep=" "),
        as_sheet,
    ],
)
def test_groups_as_people_save_them(save):
    save(path := Path("groups.dat"))
    assert pd.factorize(np.array(read_groups(path, MATRIX).values))[0].tolist() == [0, 1, 0, 2, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a\na\nb\nb", "4 labels, but the matrix has 5 columns"),
        ("group\na\na\nb\nb", "4 labels"),
        ("a\na\nb\nb\nc\nc", "6 labels"),
        ("1\n2\n2\n3\n3\n4", "6 labels"),
        ("pathway\n1\n1\n2\n2", "4 labels"),
        ("x\na\na\n\nb\nb", "line 4 has no label"),
        ("a,a,NA,b,b", "column 'g 3' has no group"),
        ("g 1,a\ng 2,a\ng 3,b\ng 4,b\ng 6,b", "no line for the matrix's column 'g 5'"),
        ("g 1,a\ng 2,a\ng 3,b\ng 4,\ng 5,b", "column 'g 4' has no group"),
        ("g 2\ng 1\ng 3\ng 4\ng 5", "names, but not their groups"),
        ("", "no labels"),
    ],
)
def test_bad_groups_are_named(text, cause):
    (path := Path("groups.csv")).write_text(text)
    with pytest.raises(FileError, match=f"groups.csv: .*{cause}"):
        read_groups(path, MATRIX)


def test_an_array_of_groups_has_no_header():
    np.save("groups.npy", np.arange(6) // 2)
    with pytest.raises(FileError, match="6 labels, but the matrix has 5 columns"):
        read_groups(Path("groups.npy"), MATRIX)


@pytest.mark.parametrize("times", [np.arange(60) / 4, np.arange(60) - 30])
def test_a_column_of_times_in_both_files_is_no_signal(times):
    matrix, y, x = snapshots(60)
    index = pd.Index(times, name="time")
    pd.DataFrame(matrix, index).add_prefix("x").to_csv("a.csv")
    pd.DataFrame({"reading": y[:, 0]}, index).sample(frac=1, random_state=0).to_csv("y.csv")
    printed, table = solve("a.csv y.csv")
    assert "'time' is read as names of rows" in printed
    np.testing.assert_allclose(table["mean"], x[:, 0], atol=0.03)


def test_series_that_follow_themselves_keep_all_their_columns():
    series = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 3)), columns=list("abc"))
    series[:-1].to_csv("a.csv", index=False)
    series[1:].to_csv("y.csv", index=False)
    assert read_vector(Path("y.csv"), matrix=read_matrix(Path("a.csv")), several=True).values.shape == (8, 3)


@pytest.mark.parametrize("unit", [1, 0.5])
def test_one_table_is_not_both_the_matrix_and_y(unit):
    pd.DataFrame(unit * np.random.default_rng(0).integers(3, size=(9, 3)), columns=list("abc")).to_excel(
        "a.xlsx", index=False
    )
    result = CliRunner().invoke(main, ["solve", "a.xlsx"])
    assert (result.exit_code, "y is the matrix itself" in result.output) == (2, True)
