"""What is particular to Matrix Market, MATLAB, Octave, LIBSVM and Excel files."""

import datetime
import gzip
import io
import re
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from saved import MATRIX, Y, as_octave, dense, save_v73, save_xlsx
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

from swamp.io.read import read_matrix, read_vector
from swamp.io.table import FileError


def read_market(folder, name, text):
    content = f"%%MatrixMarket matrix {text}".encode()
    (folder / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return dense(read_matrix(folder / name).values)


@pytest.mark.parametrize("name", ["a.mtx", "a.mtx.gz"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("array real general\n1 2\n1.5D-03\n+2.d+1\n", [[1.5e-3, 20]]),
        ("coordinate integer general\n1 2 2\n1 1 1e3\n1 2 -7\n", [[1000, -7]]),
        ("coordinate real general\n1 2 1\n1 2 .5 ", [[0, 0.5]]),
        ("coordinate real general\r\n1 2 1\r\n1 2 .5\r", [[0, 0.5]]),
        ("coordinate real general\n1 2 1\n1 2 .5\n\0\0\0", [[0, 0.5]]),
        ("coordinate real general\n% a\n\n1 2 2\n\t1\t2\t5 % b\n% c\n \n1 1 4\n\n", [[4, 5]]),
        ("coordinate pattern symmetric\n2 2 1\n2 1\n", [[0, 1], [1, 0]]),
        ("array real skew-symmetric\n2 2\n3\n", [[0, -3], [3, 0]]),
        ("array complex hermitian\n2 2\n1 0\n2 3\n4 0\n", [[1, 2 - 3j], [2 + 3j, 4]]),
    ],
)
def test_a_matrix_market_number_is_read_whole(tmp_path, name, text, expected):
    np.testing.assert_array_equal(read_market(tmp_path, name, text), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("array real general\n1 2\n1\n0,25\n", "line 4, column 1: '0,25' is not a finite number"),
        ("coordinate real general\n% a\n2 2 1\n1 1 1.5e\n", "line 4, column 3: '1.5e' is not a finite number"),
        ("coordinate real general\n2 2 1\n1 1.5 2\n", "line 3, column 2: '1.5' is not an index"),
        ("coordinate real general\n2 2 1\n1 1 2.2\0\0\0", "line 3, column 3: '2.2\\x00"),
        ("coordinate real general\n2 2 1\n1 1 2 3\n", "line 3 has 4 numbers"),
        ("coordinate pattern general\n2 2 1\n1 1 2\n", "line 3 has 3 numbers"),
        ("coordinate real general\n2 2 1\n2 1 1e999\n", "row 2, column 1: the value is NaN or infinite"),
        ("coordinate real general\n%\n2 2 1\n3 1 2\n", "line 4: row index out of bounds"),
        ("coordinate real general\n2 2 1\n99999999999999999999999 1 2\n", "line 3: "),
        ("coordinate real general\n2 2 2\n1 1 2\n", "line 2 calls for 2 entries, but the file has 1"),
        ("coordinate real symmetric\n2 2 2\n1 2 5\n2 1 5\n", "lists one triangle, but this has both"),
        ("array real symmetric\n2 3\n1\n2\n3\n4\n5\n", "line 2: a symmetric matrix must be square"),
        ("array real general\n0 0\n", "line 2: the array is empty"),
        ("array real general\n2 2,5\n", "line 2 must give the numbers of rows, columns"),
        ("array rael general\n1 1\n1\n", "line 1: unknown field 'rael'"),
    ],
)
def test_a_matrix_market_fault_is_placed(tmp_path, text, message):
    with pytest.raises(FileError, match=re.escape(message)):
        read_market(tmp_path, "a.mtx", text)


def test_a_fault_deep_in_a_large_matrix_market_file_is_placed(tmp_path):
    with pytest.raises(FileError, match="line 200002, column 1: '1,5'"):
        read_market(tmp_path, "a.mtx", "array real general\n200000 1\n" + "0.1234567\n" * 199_999 + "1,5\n")


def element(kind, content):
    """A tagged part of a version 5 file."""
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def test_a_matlab_object_does_not_hide_the_arrays(tmp_path):
    """A table is of the opaque class 17, which has names where other classes have a shape."""
    scipy.io.savemat(buffer := io.BytesIO(), {"A": MATRIX, "y": Y})
    names = b"".join(element(1, name) for name in (b"T", b"MCOS", b"table"))
    table = element(14, element(6, struct.pack("<II", 17, 0)) + names + element(14, b""))
    (path := tmp_path / "a.mat").write_bytes(buffer.getvalue()[:128] + table + buffer.getvalue()[128:])
    for name in ("A", None):
        np.testing.assert_array_equal(read_matrix(path, name).values, MATRIX)
    np.testing.assert_array_equal(read_vector(path).values, Y)


def scipy_sample(name):
    path = Path(scipy.io.matlab.__file__).parent / "tests" / "data" / name
    return path if path.exists() else pytest.skip("this SciPy was installed without its test files")


def test_the_workspace_of_a_matlab_function_is_no_matrix():
    with pytest.raises(FileError, match="holds no numeric array"):
        read_matrix(scipy_sample("parabola.mat"))


def test_hdf5_is_known_by_its_signature_whatever_the_banner():
    values = read_vector(scipy_sample("testhdf5_7.4_GLNX86.mat")).values
    np.testing.assert_allclose(values, np.linspace(0, 2 * np.pi, 9))


@pytest.mark.parametrize("version", ["earliest", "latest"])
def test_hdf5_that_another_program_has_open_is_read(tmp_path, version):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512, libver=version) as file:
        file["A"] = MATRIX.T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    program = "import h5py, sys; file = h5py.File(sys.argv[1], 'r+'); print(flush=True); sys.stdin.read()"
    with subprocess.Popen(
        [sys.executable, "-c", program, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        assert other.stdout.readline()
        np.testing.assert_array_equal(read_matrix(path).values, MATRIX)


def test_hdf5_never_reads_another_file(tmp_path):
    MATRIX.tofile(tmp_path / "other")
    save_v73(tmp_path / "a.mat")
    with h5py.File(tmp_path / "a.mat", "r+") as file:
        file.create_dataset("A", MATRIX.shape, "f8", external=[(str(tmp_path / "other"), 0, MATRIX.nbytes)])
    with pytest.raises(FileError, match="kept in other files"):
        read_matrix(tmp_path / "a.mat")


@pytest.mark.parametrize(("indices", "indptr"), [([0, 10**9], [0, 1, 2]), ([0, 1], [0, 10**9, 0])])
def test_the_indices_of_a_sparse_matrix_are_not_trusted(tmp_path, indices, indptr):
    np.savez(tmp_path / "a.npz", format="csr", shape=(2, 2), data=[1.0, 2.0], indices=indices, indptr=indptr)
    with pytest.raises(FileError, match=r"indices must be|offsets"):
        read_matrix(tmp_path / "a.npz")


def test_a_sparse_nan_is_placed(tmp_path):
    sparse.save_npz(tmp_path / "a.npz", sparse.csr_array(np.where(MATRIX == 4, np.nan, MATRIX)))
    with pytest.raises(FileError, match="row 2, column 3: the value is NaN"):
        read_matrix(tmp_path / "a.npz")


OCTAVE = """# Created by Octave 8.4.0, Mon Jan 05 10:00:00 2026 UTC <user@host>
# name: note
# type: sq_string
# elements: 1
# length: 5
1 2 3


# name: A
# type: sparse matrix
# nnz: 3
# rows: 3
# columns: 4
1 1 2.5
3 2 -1
2 4 7


# name: mask
# type: global bool matrix
# ndims: 2
 2 3
 1
 0
 1
 1
 0
 0


# name: y
# type: complex matrix
# rows: 3
# columns: 1
 (1,-2)
 (0.5,1e-05)
 (-3,0)


# name: identity
# type: diagonal matrix
# rows: 2
# columns: 2
1
1


# name: n
# type: scalar
4
"""


def test_the_variables_of_octaves_text(tmp_path):
    (path := tmp_path / "a.mat").write_text(OCTAVE)
    assert dense(read_matrix(path, "A").values).tolist() == [[2.5, 0, 0, 0], [0, 0, 0, 7], [0, -1, 0, 0]]
    assert read_matrix(path, "mask").values.tolist() == [[1, 1, 0], [0, 1, 0]]
    assert read_vector(path).values.tolist() == [1 - 2j, 0.5 + 1e-5j, -3]
    with pytest.raises(FileError, match=r"holds A \(3 × 4\), mask \(2 × 3\).*--matrix-variable"):
        read_matrix(path)
    with pytest.raises(FileError, match="Octave's type 'diagonal matrix'"):
        read_matrix(path, "identity")


def test_a_sparse_matrix_of_octave_is_not_its_list_of_triplets(tmp_path):
    (path := tmp_path / "a.mat").write_text(as_octave(sparse.coo_array(MATRIX)))
    np.testing.assert_array_equal(dense(read_matrix(path).values), MATRIX)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 4 7\n", "", "'A' should have 9 numbers, but has 6"),
        ("2 4 7", "2 5 7", "entry 3 has no place in a 3 × 4 matrix"),
        ("2 4 7", "2 4 NA", "line 16, column 3: 'NA' is a missing value"),
        ("type: scalar", "type: scalar struct", "without a struct; save it with save -v7"),
    ],
)
def test_a_fault_in_octaves_text_is_named(tmp_path, old, new, message):
    (path := tmp_path / "a.mat").write_text(OCTAVE.replace(old, new))
    with pytest.raises(FileError, match=message):
        read_matrix(path, "A")


@pytest.mark.parametrize("zero_based", [False, True])
@pytest.mark.parametrize("matrix", [MATRIX, MATRIX * [[0], [1], [1], [1]], np.eye(4)])
def test_libsvm_holds_the_matrix_and_y(tmp_path, matrix, zero_based):
    dump_svmlight_file(matrix, Y, str(path := tmp_path / "a.txt"), zero_based=zero_based, comment="From a test")
    np.testing.assert_array_equal(dense(read_matrix(path).values), matrix)
    np.testing.assert_array_equal(read_vector(path).values, Y)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 qid:3 1:2", "a LIBSVM line must be one label and then index:value, not 'qid:3'"),
        ("1,2 1:2", "not '1,2'"),
        ("1 1:2 1:3", "each index only once"),
        ("1 1:2 2:x", "line 2, column 3: 'x' is not a number"),
    ],
)
def test_a_fault_in_libsvm_is_named(tmp_path, line, message):
    (path := tmp_path / "a.txt").write_text(f"-1 1:0.5 3:1\n{line}\n")
    with pytest.raises(FileError, match=message):
        read_matrix(path)


def edit_workbook(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(re.search(old, content) for content in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, re.sub(old, new, content))


def test_a_sheet_is_laid_out_as_text_is(tmp_path):
    rows = [[None, label, *row] for label, row in zip("wxyz", MATRIX.tolist(), strict=True)]
    rows[0][2], rows[1][2] = "1,5", " 0,25"  # typed as text
    above = [["Plate 3"], [], [None, "pool", "a", "b", "c"], [None, None, "mm", "mm", "s"]]
    save_xlsx(path := tmp_path / "a.xlsx", design=above + rows)
    edit_workbook(path, rb'<dimension ref="[^"]*"', b'<dimension ref="A1:C5"')
    table = read_matrix(path)
    np.testing.assert_array_equal(table.values, MATRIX)
    assert (table.column_names, table.row_names) == (list("abc"), list("wxyz"))


def test_the_choice_of_a_sheet(tmp_path):
    sheets = {"notes": [["Ask Ann"]], "design": MATRIX, "old": 2 * MATRIX, "readings": Y[:, None]}
    save_xlsx(path := tmp_path / "a.xlsx", **sheets)
    np.testing.assert_array_equal(read_vector(path).values, Y)
    with pytest.raises(FileError, match=r"holds design \(4 × 3\), old \(4 × 3\).*--matrix-sheet"):
        read_matrix(path)
    with pytest.raises(FileError, match="unknown sheet 'Design'; the nearest valid name is 'design'"):
        read_matrix(path, "Design")
    book = openpyxl.load_workbook(path)
    book["old"].sheet_state = "hidden"
    book.save(path)
    assert read_matrix(path).notes == [f"{path}: sheet 'design' is read"]
    np.testing.assert_array_equal(read_matrix(path, "old").values, 2 * MATRIX)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (None, "the cell is empty"),
        ("#DIV/0!", "'#DIV/0!' is a missing value"),
        (datetime.date(2024, 5, 1), "'2024-05-01 00:00:00' is a date"),
        ("=A1+1", "the formula has no stored value"),
        ("1,234", "'1,234' could be 1234 or 1.234"),
    ],
)
def test_a_bad_cell_is_placed_and_no_other_sheet_is_taken(tmp_path, cell, message):
    save_xlsx(tmp_path / "a.xlsx", design=[[5, 2.5, 3], [4, cell, 6], [7, 8, 9]], old=MATRIX)
    with pytest.raises(FileError, match=f"sheet 'design': cell B2: {re.escape(message)}.*--matrix-sheet"):
        read_matrix(tmp_path / "a.xlsx")


def test_a_formula_gives_its_stored_value_unless_that_is_a_placeholder(tmp_path):
    save_xlsx(path := tmp_path / "a.xlsx", design=[[5, 2, "=A1+B1"], [4, 3, "=A2+B2"]])
    edit_workbook(path, rb"<v ?/>|<v></v>", b"<v>7</v>")
    np.testing.assert_array_equal(read_matrix(path).values, [[5, 2, 7], [4, 3, 7]])
    edit_workbook(path, b"<v>7</v>", b"<v>0</v>")
    with pytest.raises(FileError, match="cell C1: the formula has no stored value"):
        read_matrix(path)
    edit_workbook(path, b'fullCalcOnLoad="1"', b"")
    np.testing.assert_array_equal(read_matrix(path).values, [[5, 2, 0], [4, 3, 0]])
