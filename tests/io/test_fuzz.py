"""Damaged files are read or refused: none raises another error, or ends the process.

The seeds are fixed. For a longer search, set SWAMP_FUZZ_ROUNDS.
"""

import contextlib
import os
import random
import re
import signal
import zipfile

import numpy as np
import pytest
from saved import MATRIX, SAVERS, TEXT_SAVERS, dense
from scipy import sparse

from swamp.io.read import read_matrix, read_vector
from swamp.io.table import FileError

ROUNDS = int(os.environ.get("SWAMP_FUZZ_ROUNDS", "30"))
PIECES = [*(bytes([byte]) for byte in b'\0\xff\x7f\x80\r\n\t ,;.-+"[]()%#eDj019'), b"\xff" * 4, bytes(8), b"9" * 25]


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        place, piece = rng.randrange(len(content) + 1), rng.choice([*PIECES, *[rng.randbytes(1)] * 10])
        replaced = rng.choices([len(piece), 0, rng.randint(1, 9), len(content)], weights=[7, 1, 1, 1])[0]
        content[place : place + replaced] = piece
    return bytes(content)


def damage(path, rng):
    """Mostly inside an archive's member, since its checksum would catch damage from outside."""
    if not zipfile.is_zipfile(path) or rng.random() < 0.2:
        path.write_bytes(damaged(path.read_bytes(), rng))
        return
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([name for name in members if not name.startswith(("docProps", "xl/theme"))])
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in (members | {name: damaged(members[name], rng)}).items():
            archive.writestr(member, content)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SAVERS | TEXT_SAVERS)
def test_a_damaged_file_is_read_or_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr("swamp.memory.memory_limit", lambda: 2**26)  # a damaged size may be large, yet fit
    path, rng, wholes, refused = tmp_path / name, random.Random(name), [], 0
    for matrix in (MATRIX, MATRIX * (1 + 2j)):
        (SAVERS | TEXT_SAVERS)[name](path, matrix)
        wholes.append(path.read_bytes())
    for _ in range(ROUNDS):
        path.write_bytes(rng.choice(wholes))
        damage(path, rng)
        try:
            values = rng.choices([read_matrix, read_vector], weights=[5, 1])[0](path).values
        except FileError:
            refused += 1
        else:
            assert np.isfinite(values.data if sparse.issparse(values) else values).all()
    assert refused


@pytest.mark.parametrize("name", ["a.mtx", "sparse.mtx", *TEXT_SAVERS])
def test_a_mistyped_number_is_read_whole_or_refused(tmp_path, name):
    """Python's `float` is the judge of what was typed."""
    path, rng = tmp_path / name, random.Random(name)
    (SAVERS | TEXT_SAVERS)[name](path, MATRIX)
    before, number, after = re.split(r"(8\.125[\deE+]*)", path.read_text())
    for _ in range(ROUNDS):
        place = rng.randrange(len(number) + 1)
        typed = number[:place] + rng.choice("0123456789.eEdD+-_xOl/:") + number[place + rng.randint(0, 1) :]
        path.write_text(before + typed + after)
        expected = np.inf
        with contextlib.suppress(ValueError):
            expected = float(typed.lower().replace("d", "e").replace("_", "x"))
        if np.isfinite(expected):
            np.testing.assert_array_equal(dense(read_matrix(path).values), np.where(MATRIX == 8.125, expected, MATRIX))
        else:
            with pytest.raises(FileError, match=r"(line|row) \d+, column \d+: "):
                read_matrix(path)


def test_a_type_code_that_crashes_scipy_is_refused(tmp_path):
    SAVERS["plain.mat"](path := tmp_path / "a.mat", MATRIX)
    content = bytearray(path.read_bytes())
    content[-MATRIX.nbytes - 8] = 0  # the type of the values
    path.write_bytes(content)
    with pytest.raises(FileError, match="damaged"):
        read_matrix(path)


@pytest.mark.parametrize("fault", ["crash", "endless loop"])
def test_a_reader_that_dies_or_spins_is_a_refusal(tmp_path, monkeypatch, fault):
    def broken(*arguments, **options):
        while fault == "endless loop":
            pass
        os.kill(os.getpid(), signal.SIGSEGV)

    SAVERS["v73.mat"](tmp_path / "a.mat", MATRIX)
    monkeypatch.setattr("swamp.io.isolated._BASE_SECONDS", 0.1)
    monkeypatch.setattr("h5py.File", broken)
    with pytest.raises(FileError, match="its reader crashed, or made no progress"):
        read_matrix(tmp_path / "a.mat")
