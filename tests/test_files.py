"""Users' files: every ordinary way to save a matrix reads the same, and a broken one is named."""

import io
import pickle
import re

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from swamp.io.read import read_matrix, read_vector
from swamp.io.table import FileError, TextOptions

MATRIX = np.array([[1.5, -2, 0], [0.25, 1e-7, 4], [-3, 0, 1234.5], [7, 8.125, -0.5]])
Y = np.array([0.5, -1.25, 3, 1e-3])


def text(rows=MATRIX, delimiter=",", header=None, labels=None, decimal="."):
    lines = [[f"{value:g}".replace(".", decimal) for value in row] for row in rows]
    if labels:
        lines = [[str(label), *line] for label, line in zip(labels, lines, strict=True)]
    return "".join(delimiter.join(line) + "\n" for line in ([header] if header else []) + lines)


def save_v73(path, **variables):
    """As MATLAB does: HDF5 behind a 512-byte banner, with the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if sparse.issparse(value):
                item = file.create_group(name)
                item.update(data=value.data, ir=value.indices.astype("u8"), jc=value.indptr.astype("u8"))
                item.attrs["MATLAB_sparse"] = value.shape[0]
            elif isinstance(value, tuple):
                item = file.create_dataset(name, value, "f8", chunks=(8, 8))
            else:
                item = file.create_dataset(name, data=np.atleast_2d(value).T)
            item.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


SAVERS = {
    "a.npy": lambda path: np.save(path, MATRIX),
    "a.npz": lambda path: np.savez(path, design=MATRIX, y=Y),
    "sparse.npz": lambda path: sparse.save_npz(path, sparse.csr_array(MATRIX)),
    "a.mtx": lambda path: scipy.io.mmwrite(path, MATRIX),
    "sparse.mtx": lambda path: scipy.io.mmwrite(path, sparse.coo_array(MATRIX)),
    "v4.mat": lambda path: scipy.io.savemat(path, {"A": MATRIX}, format="4"),
    "v5.mat": lambda path: scipy.io.savemat(path, {"A": MATRIX, "y": Y, "note": "text", "n": 3}, do_compression=True),
    "sparse.mat": lambda path: scipy.io.savemat(path, {"A": sparse.csc_array(MATRIX)}),
    "v73.mat": lambda path: save_v73(path, A=MATRIX, y=Y),
    "sparse73.mat": lambda path: save_v73(path, A=sparse.csc_array(MATRIX)),
}


@pytest.mark.parametrize("name", SAVERS)
def test_array_formats_whole_and_truncated(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path)
    values = read_matrix(path).values
    assert sparse.issparse(values) == name.startswith("sparse")
    np.testing.assert_array_equal(values.toarray() if sparse.issparse(values) else values, MATRIX)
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
        (b"5,2\n4,1+2i\n", "line 2, column 2: '1+2i' is complex"),
        (b"5,NaN\n4,1\n", "line 1, column 2: 'NaN' is a missing value"),
        (b"1,234;5\n6;7,000\n", "line 1: '1,234' could be 1234 or 1.234; give the decimal mark with --decimal"),
        (b"1,5;2\n3;4.5\n", "line 2, column 2: '4.5' does not use the decimal mark ','"),
        (npy(MATRIX * 1j), "complex values"),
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
