"""Users' files: every ordinary way to save a matrix reads the same, and a broken one is named."""

import io
import pickle
import re

import numpy as np
import pytest
import scipy.io
from saved import MATRIX, SAVERS, TEXT_SAVERS, Y, dense, save_v73
from scipy import sparse

from swamp.io.match import match
from swamp.io.read import read_matrix, read_vector
from swamp.io.table import FileError, Table, TextOptions


def text(rows=MATRIX, delimiter=",", header=None, labels=None, decimal="."):
    lines = [[f"{value:g}".replace(".", decimal) for value in row] for row in rows]
    if labels:
        lines = [[str(label), *line] for label, line in zip(labels, lines, strict=True)]
    return "".join(delimiter.join(line) + "\n" for line in ([header] if header else []) + lines)


@pytest.mark.parametrize("name", SAVERS)
def test_array_formats_whole_and_truncated(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, MATRIX)
    values = read_matrix(path).values
    assert sparse.issparse(values) == name.startswith("sparse")
    np.testing.assert_array_equal(dense(values), MATRIX)
    whole = path.read_bytes()
    for kept in (12, 60, len(whole) * 2 // 5 + 100 * name.endswith("5.mat")):
        path.write_bytes(whole[:kept])
        with pytest.raises(FileError, match=name):
            read_matrix(path)


@pytest.mark.parametrize("save", [lambda path, **arrays: scipy.io.savemat(path, arrays), save_v73])
def test_variables(tmp_path, save):
    path = tmp_path / "both.mat"
    save(path, A=MATRIX, B=2 * MATRIX, y=Y)
    np.testing.assert_array_equal(read_vector(path).values, Y)
    np.testing.assert_array_equal(read_matrix(path, "B").values, 2 * MATRIX)
    with pytest.raises(FileError, match=r"holds A \(4 × 3\), B \(4 × 3\).*--matrix-variable"):
        read_matrix(path)
    with pytest.raises(FileError, match="unknown numeric variable 'Phi'"):
        read_matrix(path, "Phi")


NAMES = ["é", "b c", "d"]
TEXTS = {
    "plain": text().encode(),
    "tabs and CRLF": text(delimiter="\t").replace("\n", "\r\n").encode(),
    "aligned": text(delimiter="   ").encode(),
    "comma and space": text(delimiter=", ").encode(),
    "decimal commas": text(delimiter=";", decimal=",").encode(),
    "decimal commas and spaces": text(delimiter=" ", decimal=",").encode(),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', text(delimiter=";", decimal=","))
    .replace(";", ",")
    .encode(),
    "thousands": text(delimiter="\t").replace("1234", "1,234").encode(),
    "byte-order mark": text().encode("utf-8-sig"),
    "title and blank lines": ("Run 3, May\n\n" + text().replace("\n", "\n,,\n")).encode(),
    "trailing delimiter": text().replace("\n", ",\n").encode(),
    "labels": text(labels="wxyz").encode(),
    "remarks": text().replace("\n", ",checked\n").encode(),
    "index": text(labels=[1, 2, 3, 4]).encode(),
    "pandas": text(header=["", "0", "1", "2"], labels=[0, 1, 2, 3]).encode(),
    "named, UTF-16": text(header=NAMES).encode("utf-16"),
    "named, UTF-16 unmarked": text(header=NAMES).encode("utf-16-le"),
    "named, code page": text(header=NAMES).encode("cp1252"),
    "named, as R writes": text(header=NAMES, labels="wxyz").encode(),
    "named, as NumPy writes": ("# " + text(header=NAMES)).encode(),
    "named, with units": ("é,b c,d\n" + text(header=["mm", "s", "kg"])).encode(),
    "named, with units and groups": ("size,,mass\né,b c,d\n" + text(header=["[mm]", "[mm]", "[kg]"])).encode(),
    "named, with units in comments": ("# é,b c,d\n# " + text(header=["mm", "s", "kg"])).encode(),
    "named, under a wide title": ("Run 3, May, Ann\n\n" + text(header=NAMES)).encode(),
    "fenced": f"```csv\n{text()}```\n".encode(),
    "nested lists": str(MATRIX.tolist()).encode(),
    "lists of NumPy's scalars": str([list(row) for row in MATRIX]).encode(),
    "printed row by row": "".join(f"{row}\n" for row in MATRIX).encode(),
    "printed under a title": f"Range: [-3, 1235]\nA = {MATRIX!r}".encode(),
    "named, under a title": (
        "sep=;\nDesign;;;\n" + text(delimiter=";", header=["id", *NAMES], labels=[7, 9, 12, 20])
    ).encode(),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_as_people_save_it(tmp_path, name):
    (tmp_path / "a.csv").write_bytes(TEXTS[name])
    table = read_matrix(tmp_path / "a.csv")
    np.testing.assert_array_equal(table.values, MATRIX)
    assert table.column_names == (NAMES if name.startswith("named") else ["0", "1", "2"] if name == "pandas" else None)


@pytest.mark.parametrize(
    "content",
    [
        text(Y[:, None]),
        text(Y[None]),
        text(Y[:, None], header=["y"], decimal=","),
        text(Y[None], delimiter=";", labels=["y"], decimal=","),
        text(Y[:, None], header=["", "0"], labels=[0, 1, 2, 3]),
        "Measurements\n" + text(Y[:, None], header=["pool", "y"], labels="wxyz"),
    ],
)
def test_y_as_a_row_or_a_column(tmp_path, content):
    (tmp_path / "y.txt").write_text(content)
    np.testing.assert_array_equal(read_vector(tmp_path / "y.txt").values, Y)


def test_a_guess_is_noted_and_can_be_overruled(tmp_path):
    (tmp_path / "a.csv").write_text("1,5,5\n2,3,1\n3,0,4\n")
    assert "column 1 is read as row numbers" in read_matrix(tmp_path / "a.csv").notes[0]
    assert read_matrix(tmp_path / "a.csv", options=TextOptions(index_column=False)).values.shape == (3, 3)


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def huge_npy():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**7, 10**7)}
    np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"a,b\n", "no line holds numbers"),
        (b"5,2,3\n4,5\n7,8,9\n", "line 2 has 2 columns, but the table has 3: the rows are ragged"),
        (b"5,2,3\n4,5,6\n7,8", "line 3 has 2 columns, but the table has 3: the file may be truncated"),
        (b"5,2,3\n\n4,,6\n", "line 3, column 2: the cell is empty"),
        (b",2,3\n4,1,6\n9,9,9\n", "line 1, column 1: the cell is empty"),
        (b"5,x,3,1\n4,5,6,1\n", "line 1, column 2: 'x' is not a number"),
        (b"5,2,O\n4,5,6\n", "line 1, column 3: 'O' is not a number"),
        (b"5,2\n4,1+2\n", "line 2, column 2: '1+2' is not a number"),
        (b"5,2+1j\n4,j\n", "line 2, column 2: 'j' is not a number"),
        (b"5,2\n4,1_0\n", "line 2, column 2: '1_0' is not a number"),
        (b"01-May,2\n4.25,1\n02-Mar,7\n", "line 1, column 1: '01-May' is a date"),
        (b"5,2\n4,1\0\0\0", "line 2 has a NUL byte"),
        (b"   1.0e+03 *\n\n 0.5 1.5 2.5 7\n 1.5 2.5 3.5 8\n", "line 1: '1.0e+03 *' is from MATLAB's display"),
        (str(np.eye(40)).encode(), "line 1: '...' stands for entries left out"),
        (b"[[1. 2. 3.]\n [4. 5.]]", "line 2: the row has 2 entries, but the first has 3"),
        (b"[[1. 2. 3.]\n [4. 5. 6.]", "line 2: a bracket is not closed"),
        (b"[[1. 2. 3.]\n [4. nan 6.]]", "line 2, column 2: 'nan' is a missing value"),
        (b"[[1, , 3],\n [4, 5, 6]]", "line 1, column 2: the cell is empty"),
        (b"[[1 2]\n [3 4]] * 1e3", "line 2: '* 1e3' is outside the brackets"),
        (b"[[1 2]\n [3 4]]\n[[5 6]\n [7 8]]", "line 3: the file must hold one array"),
        (str(np.ones((2, 2, 2))).encode(), "of at most 2 dimensions"),
        (b"5,NaN\n4,1\n", "line 1, column 2: 'NaN' is a missing value"),
        (b"1,234;5\n6;7,000\n", "line 1: '1,234' could be 1234 or 1.234; give the decimal mark with --decimal"),
        (b"1,5;2\n3;4.5\n", "line 2, column 2: '4.5' does not use the decimal mark ','"),
        (npy(np.where(MATRIX == 4, np.inf, 1)), "row 2, column 3: the value is NaN or infinite"),
        (npy(np.array([[{}]])), "pickled Python objects, which are never loaded"),
        (pickle.dumps(MATRIX), "a pickle, which is never loaded"),
        (huge_npy(), "10000000 × 10000000 array would need 800,000.0 GB"),
        (b"%%MatrixMarket matrix coordinate real general\n9 9 900000000000\n", "would need"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_named(tmp_path, content, message):
    (tmp_path / "broken").write_bytes(content)
    with pytest.raises(FileError, match=f"broken: .*{re.escape(message)}"):
        read_matrix(tmp_path / "broken")


def test_a_matlab_file_too_large_is_refused_before_it_is_read(tmp_path):
    save_v73(tmp_path / "a.mat", A=(10**7, 10**7))
    with pytest.raises(FileError, match="would need"):
        read_matrix(tmp_path / "a.mat")


@pytest.mark.parametrize("name", SAVERS | TEXT_SAVERS)
def test_complex_numbers_in_every_format(tmp_path, name):
    matrix = MATRIX - 1j * MATRIX[::-1]
    (SAVERS | TEXT_SAVERS)[name](tmp_path / name, matrix)
    np.testing.assert_array_equal(dense(read_matrix(tmp_path / name).values), matrix)


@pytest.mark.parametrize(
    "content",
    [
        "3\n1+2j\n-0.5-1j\n250j\n",
        "3+0i,1+2i,-0.5-i,2.5e2i\n",
        "   3.0000 + 0.0000i   1.0000 + 2.0000i  -0.5000 - 1.0000i   0 + 250i\n",
        "3.0 + 0.0im\n1.0 + 2.0im\n-0.5 - 1.0im\n0.0 + 250.0im\n",
        "y;3;1+2i;-0,5-1i;250i\n",
        "(3+0j)\n(1+2j)\n(-.5+-1j)\n(0+2.5D2J)\n",
        str(np.array([3, 1 + 2j, -0.5 - 1j, 250j])),
    ],
)
def test_complex_numbers_as_they_are_typed(tmp_path, content):
    (tmp_path / "y.txt").write_text(content)
    assert read_vector(tmp_path / "y.txt").values.tolist() == [3, 1 + 2j, -0.5 - 1j, 250j]


@pytest.mark.parametrize("show", [str, repr])
@pytest.mark.parametrize("kind", ["float64", "float32", "int8", "bool", "complex128"])
@pytest.mark.parametrize("shape", [(5, 40), (90,), (7, 1), (1, 30)])
def test_arrays_as_numpy_prints_them(tmp_path, show, kind, shape):
    real, imaginary = np.random.default_rng(0).integers(-200, 200, (2, *shape)) / 8
    array = real + 1j * imaginary if kind == "complex128" else (real > 0 if kind == "bool" else real.astype(kind))
    (tmp_path / "a.txt").write_text(show(array))
    read = read_vector if len(shape) == 1 else read_matrix
    np.testing.assert_array_equal(read(tmp_path / "a.txt").values, array)


def test_names_in_brackets_are_not_a_printed_array(tmp_path):
    (tmp_path / "a.csv").write_text(text(header=["[1]", "[2]", "[Ca]"]))
    assert read_matrix(tmp_path / "a.csv").column_names == ["[1]", "[2]", "[Ca]"]
    (tmp_path / "y.csv").write_text("rate\n" + text(Y[:, None], header=["[1/s]"]))
    np.testing.assert_array_equal(read_vector(tmp_path / "y.csv").values, Y)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("a,b,c\n" + text(header=["mm", "s", "kg"]), "line 1 is read as the names, and line 2 is passed over"),
        (text(labels=["5%", "10%", "15%", "20%"]), "column 1 is read as labels, such as '10%'"),
        (text().replace(",4\n", ",4i\n"), "most numbers are real, but line 2, column 3 is complex"),
    ],
)
def test_what_may_be_a_mistake_is_noted(tmp_path, content, note):
    (tmp_path / "a.csv").write_text(content)
    assert read_matrix(tmp_path / "a.csv").notes == [f"{tmp_path / 'a.csv'}: {note}"]


@pytest.mark.parametrize(
    ("content", "place"),
    [
        ("\n5\n7\n2\n", "line 1, column 1"),
        ('""\n5\n7\n2\n', "line 1, column 1"),
        ("y\n\n5\n7\n2\n", "line 2, column 1"),
        ("5\n7\n\n2\n", "line 3, column 1"),
        (",5,7,2\n", "line 1, column 1"),
        ("a,\nb,5\nc,7\nd,2\n", "line 1, column 2"),
        ("pool,y\na,\nb,5\nc,7\nd,2\n", "line 2, column 2"),
    ],
)
def test_an_empty_cell_of_y_is_placed(tmp_path, content, place):
    (path := tmp_path / "y.csv").write_text(content)
    with pytest.raises(FileError, match=f"has 3 values.*missing at {place}, which is empty"):
        match(Table(np.ones((4, 9))), read_vector(path), tmp_path / "a.csv", path)


@pytest.mark.parametrize("header", ["", "pool,y\n"])
@pytest.mark.parametrize(("cell", "cause"), [("", "the cell is empty"), ("about 3", "'about 3' is not a number")])
def test_a_bad_first_reading_is_not_taken_for_a_header(tmp_path, header, cell, cause):
    (tmp_path / "y.csv").write_text(f"{header}P1,{cell}\nP2,5\nP3,7\n")
    with pytest.raises(FileError, match=f"line {1 + bool(header)}, column 2: {cause}"):
        read_vector(tmp_path / "y.csv")


def test_totals_are_left_out_only_if_they_are_totals(tmp_path):
    rows = np.column_stack([MATRIX, MATRIX.sum(axis=1)])
    for last, expected in ((rows.mean(axis=0), MATRIX), (np.ones(4), np.vstack([rows, np.ones(4)]))):
        (tmp_path / "a.csv").write_text(text([*rows, last], header=["", *"abc", "Total"], labels=[*"wxyz", "Mean"]))
        table = read_matrix(tmp_path / "a.csv")
        np.testing.assert_allclose(table.values, expected, atol=0.01)
        assert len(table.notes) == 2


@pytest.mark.parametrize(
    ("ids", "order", "expected", "note"),
    [
        ([1, 2, 3, 4], [3, 1, 4, 2], [1.5, 2.5, 3.5, 4.5], "matched to the matrix's by number"),
        ([14, 12, 13, 11], [11, 12, 13, 14], [14.5, 12.5, 13.5, 11.5], "matched to the matrix's by number"),
        ([0, 1, 2, 3], [1, 2, 3, 4], [1.5, 2.5, 3.5, 4.5], "read as row numbers"),
        (None, [3, 1, 4, 2], [3.5, 1.5, 4.5, 2.5], "the names in 'pool' are not used"),
    ],
)
def test_numbered_rows_are_matched(tmp_path, ids, order, expected, note):
    paths = tmp_path / "design.csv", tmp_path / "readings.csv"
    paths[0].write_text(text(np.eye(4)[:, :2], header=["pool"] * bool(ids) + ["a", "b"], labels=ids))
    paths[1].write_text("pool,y\n" + "".join(f"{number},{number}.5\n" for number in order))
    y = read_vector(paths[1])
    match(read_matrix(paths[0]), y, *paths)
    assert list(y.values) == expected
    assert note in y.notes[-1]


def test_the_note_on_row_numbers_of_y_names_no_option_of_the_matrix(tmp_path):
    (path := tmp_path / "y.csv").write_text(text(Y[:, None], labels=[1, 2, 3, 4]))
    assert read_vector(path).notes == [f"{path}: column 1 is read as row numbers"]


@pytest.mark.parametrize(
    "content",
    [
        "yes\nno\nno\nyes\n",
        "y\nYes\nNo\nNO\nyes\n",
        "y,pos,neg,neg,pos\n",
        "No,Result\n1,yes\n2,no\n3,no\n4,yes\n",
        "pool;positive\na;POS\nb;neg\nc;neg\nd;pos\n",
        "pool,call\n101,+\n105,-\n107,-\n110,+\n",
        "Detected\nNot detected\nNot detected\nDetected\n",
        "TRUE\nFALSE\nFALSE\nTRUE\n",
    ],
)
def test_readings_as_words(tmp_path, content):
    (tmp_path / "y.csv").write_text(content)
    y = read_vector(tmp_path / "y.csv")
    assert (y.values.tolist(), y.yes_no) == ([1, 0, 0, 1], True)


def test_words_beside_numbers_are_remarks_and_an_odd_word_is_refused(tmp_path):
    (path := tmp_path / "y.csv").write_text("count,checked\n5,yes\n0,no\n2,yes\n")
    assert read_vector(path).values.tolist() == [5, 0, 2]
    path.write_text("1,pos\n2,neg\n3,unclear\n4,neg\n")
    with pytest.raises(FileError, match="line 3, column 2: 'unclear' is not a number"):
        read_vector(path)
