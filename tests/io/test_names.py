"""Rows are paired by their names, and nothing in a file goes unused without a note."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from runs import ROOT

from swamp.cli.main import main

DESIGN = pd.read_csv(ROOT / "examples/pooled_screen/design.csv").drop(columns="pool")
COUNTS = pd.read_csv(ROOT / "examples/pooled_screen/counts.csv")["count"]
ROWS = range(len(COUNTS))
SHUFFLED = np.random.default_rng(0).permutation(ROWS)
Y = (COUNTS + np.linspace(0.01, 0.9, len(ROWS))).round(3)  # all different, so that any wrong pairing shows


class Solving(Exception):
    pass


@pytest.fixture(autouse=True)
def _stop_before_the_solve(tmp_path, monkeypatch):
    def solve(matrix, y, *arguments, **options):
        raise Solving(matrix, y)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("swamp.cli.solve.solve", solve)


def named(form, start=1):
    return [form.format(row + start) for row in ROWS]


def write(ours, theirs, order=SHUFFLED, y=Y, design=DESIGN, **layout):
    """Each file with its columns of names first."""
    pd.concat([pd.DataFrame(ours, ROWS), design], axis=1).to_csv("a.csv", index=False, **layout)
    pd.DataFrame(theirs, ROWS).assign(count=y).iloc[list(order)].to_csv("y.csv", index=False, **layout)


def read(flags="", matrix=DESIGN, y=Y):
    """The notes, once the solver was given this matrix and this y."""
    done = CliRunner().invoke(main, f"solve a.csv y.csv {flags}")
    assert isinstance(done.exception, Solving), done.output
    np.testing.assert_array_equal(done.exception.args[0], matrix)
    np.testing.assert_array_equal(done.exception.args[1], y)
    return done.output


def refusal():
    done = CliRunner().invoke(main, "solve a.csv y.csv")
    assert done.exit_code == 2, done.output
    return done.output


POOLS = {"pool": named("pool {}")}
PLATES, WELLS = [1 + row // 12 for row in ROWS], [1 + row % 12 for row in ROWS]
ALIKE = {
    "one plate": {"plate": "P1", **POOLS},
    "a plate and a well": {"plate": [f"P{n}" for n in PLATES], "well": [f"A{n}" for n in WELLS]},
    "a numbered plate and a well": {"plate": PLATES, "well": [f"A{n}" for n in WELLS]},
    "a plate and a numbered well": {"plate": [f"P{n}" for n in PLATES], "well": WELLS},
    "two numbers": {"plate": PLATES, "well": WELLS},
    "two numbers of one range": {"row": [row // 6 for row in ROWS], "column": [row % 6 for row in ROWS]},
    "a family": {"FID": "POP", "IID": named("S{:03}")},
    "a numbered family": {"FID": 0, "IID": named("S{:03}")},
    "numbers under any title": {"barcode": [7 * row + 1000 for row in ROWS]},
    "numbers and controls": {"sample": [*ROWS[2:], "QC1", "blank"]},
    "numbers after a hash": {"pool": named("#{}")},
    "names that differ in case": {"pool": [f"{'aA'[row % 2]}{row // 2}" for row in ROWS]},
    **{f"a row named {name!r}": {"pool": [name, *POOLS["pool"][1:]]} for name in ("None", "NA", "17", "")},
}


@pytest.mark.parametrize("names", ALIKE)
def test_the_same_names_in_another_order(names):
    write(ALIKE[names], ALIKE[names])
    assert "the rows are matched to the matrix's by" in read()


@pytest.mark.parametrize("names", ALIKE)
def test_the_same_names_in_the_same_order(names):
    write(ALIKE[names], ALIKE[names], order=ROWS)
    assert "not used" not in read()


@pytest.mark.parametrize(
    "theirs",
    [
        *({"pool": named(form)} for form in ("Pool {}", "POOL_{:02}", "pool.{}", "pool  {}", "pool\u200b {}", "{}")),
        {"sample": named("Pool {}")},
        {"pool": ["pool\xa01", *POOLS["pool"][1:]]},
        {"plate": "P1", **POOLS},
        {"well": named("W{}"), **POOLS},
    ],
    ids=lambda theirs: ascii({title: cells[0] for title, cells in theirs.items()}),
)
def test_names_as_another_person_typed_them(theirs):
    write(POOLS, theirs)
    read()


def test_a_row_named_none_under_a_header_with_no_corner():
    write({}, names := ALIKE["a row named 'None'"])
    DESIGN.set_axis(names["pool"]).to_csv("a.csv", index_label=False)
    assert "not used" not in read()


def test_columns_of_names_in_another_order_or_at_the_end():
    names = ALIKE["a plate and a well"]
    write(names, {})
    pd.DataFrame({"well": names["well"], "count": Y, "plate": names["plate"]}).iloc[SHUFFLED].to_csv(
        "y.csv", index=False
    )
    read()


@pytest.mark.parametrize("place", [40, 96])
def test_numbers_that_name_the_rows_may_stand_anywhere(place):
    numbers, design = named("{}", start=101), DESIGN.copy()
    design.insert(place, "pool", numbers)
    write({}, {}, design=design)
    pd.DataFrame({"count": Y, "pool": numbers}).iloc[SHUFFLED].to_csv("y.csv", index=False)
    assert "a.csv: 'pool' is read as names of rows" in read()


@pytest.mark.parametrize(("names", "sexes"), [(POOLS, [1, 2]), (POOLS, ["F", "M"]), ({}, ["F", "M"])])
def test_a_covariate_that_both_files_have_stays_in_the_matrix(names, sexes):
    write(names, {**names, "sex": sexes * 18}, order=ROWS, design=(design := DESIGN.assign(sex=[1, 2] * 18)))
    read(matrix=design)


def test_names_outrank_the_row_numbers_that_a_program_adds():
    write(POOLS, POOLS)
    for name in ("a.csv", "y.csv"):
        pd.read_csv(name).to_csv(name)
    read()


@pytest.mark.parametrize("header", [True, False])
def test_numbered_counts_are_not_numbers_with_a_decimal_comma(header):
    numbers = {"pool": named("{}", start=101 if header else 1)}
    write(numbers, numbers, y=COUNTS, header=header)
    read(y=COUNTS)


def test_clean_files_need_no_note():
    write(POOLS, POOLS, order=ROWS)
    assert read() == ""


@pytest.mark.parametrize("order", [ROWS, SHUFFLED], ids=["in order", "shuffled"])
@pytest.mark.parametrize(
    ("ours", "theirs", "message"),
    [
        (POOLS, {"tube": named("T{}")}, "both name their rows, but differently, such as 'pool 1' and 'T"),
        (POOLS, {"id": named("{}", start=101)}, "both name their rows, but differently"),
        ({"plate": "P1", **POOLS}, {"plate": "P1", "tube": named("T{}")}, "both name their rows, but differently"),
        (POOLS, {"pool": named("pool {}", start=0)}, "y.csv has no row named 'pool 36', which a.csv has"),
        (POOLS, {"pool": ["pool 2", *POOLS["pool"][1:]]}, "y.csv has no row named 'pool 1'"),
        ({"id": named("{}", start=101)}, {"id": named("{}", start=102)}, "y.csv has no row named '101'"),
        ({"plate": "P1"}, {"plate": "P1"}, "the names in 'plate' repeat"),
        ({"well": [f"A{n}" for n in WELLS]}, {"well": [f"A{n}" for n in WELLS]}, "the names in 'well' repeat"),
        ({**POOLS, "tube": named("T{}")}, {**POOLS, "tube": named("T{}")[::-1]}, "no row named 'pool 1 T1'"),
    ],
)
def test_names_that_do_not_give_the_order_are_refused_unless_the_user_vouches_for_it(ours, theirs, message, order):
    write(ours, theirs, order)
    assert message in (said := refusal())
    assert "--by-position" in said
    assert "Note: a.csv" in read("--by-position", y=Y[list(order)])


def test_a_missing_row_is_named():
    write(POOLS, POOLS, order=[row for row in SHUFFLED if row != 6])
    assert "y.csv has no row named 'pool 7'" in refusal()


def test_replicates_may_share_a_name():
    twice, names = DESIGN.iloc[[row // 2 for row in ROWS]].set_axis(ROWS), [f"pool {row // 2}" for row in ROWS]
    write({"pool": names}, {"pool": names}, order=[*ROWS[::2], *ROWS[1::2]], design=twice)
    read(matrix=twice)


@pytest.mark.parametrize(
    ("ours", "theirs", "note"),
    [
        (POOLS, {}, "a.csv: the names in 'pool' are not used; the rows are paired in the order of the files"),
        ({}, POOLS, "y.csv: the names in 'pool' are not used"),
        ({**POOLS, "tube": named("T{}")}, POOLS, "the names in 'tube' are not used; others decide the order"),
        ({"smoker": ["yes", "no"] * 18}, {}, "column 1 ('smoker') is read as labels, such as 'yes'; to use it, write"),
        ({"smoker": ["yes", "no"] * 18}, POOLS, "column 1 ('smoker') is read as labels"),
        ({**POOLS, "site": ["north", "south", "east"] * 12}, POOLS, "column 2 ('site') is read as labels"),
    ],
)
def test_a_column_that_is_not_used_gets_a_note(ours, theirs, note):
    write(ours, theirs, order=ROWS)
    assert note in read()


def test_a_column_that_starts_late_gets_a_note():
    design, y = np.random.default_rng(0).integers(0, 9, (60, 3)), np.arange(60) / 4
    pd.DataFrame(design, columns=list("abc"), index=[None] * 55 + [1.5] * 5).to_csv("a.csv")
    np.savetxt("y.csv", y)
    assert "column 1 is empty in the first 50 rows" in read(matrix=design, y=y)


def test_a_measurement_before_a_column_of_text_is_not_taken_for_a_name():
    write({"age": [20 + row for row in ROWS], "sex": ["F", "M"] * 18}, {}, order=ROWS)
    assert "'F' is not a number" in refusal()


def test_titles_and_comments_get_a_note():
    write(POOLS, POOLS)
    lines = Path("a.csv").read_text().splitlines()
    Path("a.csv").write_text("\n".join(["Screen of May", *lines[:3], "#" + lines[3], *lines[3:], "% end"]))
    notes = read()
    assert "line 1 is passed over as a title" in notes
    assert "lines 5, 40 are passed over as comments" in notes


@pytest.mark.parametrize("name", ["% fat", "%GC", "# of visits"])
@pytest.mark.parametrize("place", [0, 5, 95])
@pytest.mark.parametrize("header", [True, False])
def test_a_row_whose_name_starts_as_a_comment_does_is_used(name, place, header):
    write({}, {}, order=ROWS)
    DESIGN.rename(columns={DESIGN.columns[place]: name}).T.to_csv("a.csv", header=header and POOLS["pool"])
    assert "starts as a comment does, but is read as a row" in read("--transpose")


def test_a_header_of_numbers_is_known_by_the_names_of_y_or_else_noted():
    numbers = named("{}", start=1001)
    write({}, {"sample": numbers})
    DESIGN.T.to_csv("a.csv", header=numbers, index_label="f")
    assert "'f' is read as names of rows" in read("--transpose")
    np.savetxt("y.csv", Y)
    as_data = np.column_stack([np.array(numbers, float), DESIGN])
    assert "line 1 is read as data; if its numbers are names, give --header" in read("--transpose", matrix=as_data)
    read("--transpose --header")


@pytest.mark.parametrize("layout", [{"index": False}, {"index_label": False}], ids=["bare", "as R writes"])
def test_a_header_of_numbers_with_no_corner(layout):
    write({}, {"id": (numbers := named("{}", start=1001))})
    DESIGN.T.to_csv("a.csv", header=numbers, **layout)
    read("--transpose")


def test_numbers_as_names_in_files_with_no_header_and_in_a_row_of_y():
    write(numbers := {"pool": named("{}", start=1001)}, numbers, header=False)
    read()
    pd.read_csv("y.csv", header=None).T.to_csv("y.csv", header=False, index=False)
    read()


def test_names_on_two_rows_of_a_transposed_matrix():
    names = ALIKE["a plate and a well"]
    write({}, names)
    DESIGN.set_axis(pd.MultiIndex.from_frame(pd.DataFrame(names))).T.to_csv("a.csv")
    read("--transpose")


def test_a_column_that_is_declared_data_stays_data():
    years = {"year": [2000 + row for row in ROWS]}
    write(years, years, order=ROWS)
    read("--no-index-column", matrix=np.column_stack([years["year"], DESIGN]))


@pytest.mark.parametrize("family", ["POP", "0"])
@pytest.mark.parametrize("mark", ["", "#"])
def test_plinks_two_columns_of_names(family, mark):
    write(names := {f"{mark}FID": family, "IID": named("S{:03}")}, names, sep=" ")
    read()
