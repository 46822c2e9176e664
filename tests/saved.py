"""A matrix saved in each format."""

import bz2
import gzip
import io

import h5py
import numpy as np
import openpyxl
import scipy.io
from scipy import sparse

MATRIX = np.array([[1.5, -2, 0], [0.25, 1e-7, 4], [-3, 0, 1234.5], [7, 8.125, -0.5]])
Y = np.array([0.5, -1.25, 3, 1e-3])


def dense(values):
    return values.toarray() if sparse.issparse(values) else values


def as_matlab(values):
    return np.rec.fromarrays([values.real, values.imag], names="real,imag") if np.iscomplexobj(values) else values


def market(matrix):
    scipy.io.mmwrite(buffer := io.BytesIO(), matrix)
    return buffer.getvalue()


def as_cells(matrix):
    """A spreadsheet holds a complex number as text."""
    return [[f"{value:g}".replace("j", "i") if value.imag else value.real for value in row] for row in matrix.tolist()]


def as_octave(matrix):
    """What Octave's `save` writes of a dense or a COO array."""
    kind = "complex matrix" if np.iscomplexobj(matrix) else "matrix"
    spell = "({0.real},{0.imag})".format if np.iscomplexobj(matrix) else str
    sizes = "# rows: {}\n# columns: {}\n".format(*matrix.shape)
    if sparse.issparse(matrix):
        entries = zip(*matrix.coords, matrix.data, strict=True)
        lines = "".join(f"{row + 1} {column + 1} {spell(value)}\n" for row, column, value in entries)
        return f"# name: A\n# type: sparse {kind}\n# nnz: {matrix.nnz}\n{sizes}{lines}"
    return f"# name: A\n# type: {kind}\n{sizes}" + "".join(f" {' '.join(map(spell, row))}\n" for row in matrix)


def save_v73(path, **variables):
    """As MATLAB does: HDF5 behind a 512-byte banner, with the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if sparse.issparse(value):
                item = file.create_group(name)
                item.update(data=as_matlab(value.data), ir=value.indices.astype("u8"), jc=value.indptr.astype("u8"))
                item.attrs["MATLAB_sparse"] = value.shape[0]
            elif isinstance(value, tuple):
                item = file.create_dataset(name, value, "f8", chunks=(8, 8))
            else:
                item = file.create_dataset(name, data=as_matlab(np.atleast_2d(value).T))
            item.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_xlsx(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)


SAVERS = {
    "a.npy": np.save,
    "a.npz": lambda path, a: np.savez(path, design=a, y=Y),
    "sparse.npz": lambda path, a: sparse.save_npz(path, sparse.csr_array(a)),
    "a.mtx": lambda path, a: path.write_bytes(market(a)),
    "a.mtx.bz2": lambda path, a: path.write_bytes(bz2.compress(market(a))),
    "sparse.mtx": lambda path, a: path.write_bytes(market(sparse.coo_array(a))),
    "sparse.mtx.gz": lambda path, a: path.write_bytes(gzip.compress(market(sparse.coo_array(a)), mtime=0)),
    "v4.mat": lambda path, a: scipy.io.savemat(path, {"A": a}, format="4"),
    "v5.mat": lambda path, a: scipy.io.savemat(path, {"A": a, "y": Y, "note": "text", "n": 3}, do_compression=True),
    "plain.mat": lambda path, a: scipy.io.savemat(path, {"A": a}),
    "sparse4.mat": lambda path, a: scipy.io.savemat(path, {"A": sparse.csc_array(a)}, format="4"),
    "sparse.mat": lambda path, a: scipy.io.savemat(path, {"A": sparse.csc_array(a)}),
    "v73.mat": lambda path, a: save_v73(path, A=a, y=Y),
    "sparse73.mat": lambda path, a: save_v73(path, A=sparse.csc_array(a)),
    "octave.mat": lambda path, a: path.write_text(as_octave(a)),
    "sparse_octave.mat": lambda path, a: path.write_text(as_octave(sparse.coo_array(a))),
    "a.xlsx": lambda path, a: save_xlsx(path, design=as_cells(a)),
}
TEXT_SAVERS = {
    "savetxt.txt": np.savetxt,
    "savetxt.csv": lambda path, a: np.savetxt(path, a, delimiter=",", header="a,b,c"),
    "str.txt": lambda path, a: path.write_text(str(a)),
    "repr.txt": lambda path, a: path.write_text(repr(a)),
}
