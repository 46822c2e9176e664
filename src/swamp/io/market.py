"""Matrix Market files.

SciPy's parser is fast, but it keeps the valid start of a bad number, ignores the rest of a line, and trusts the
header. So the whole text is checked here, and SciPy is given only what it reads rightly.
"""

import bz2
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import scipy.io
from scipy import sparse

from swamp.checks import unknown
from swamp.io.arrays import require_dense, require_sparse, spell, to_csc
from swamp.io.isolated import isolated
from swamp.io.lines import marked_encoding
from swamp.io.table import Table
from swamp.memory import require_memory

_NUMBERS_PER_VALUE = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
_BANNER = {
    "object": ["matrix"],
    "layout": ["coordinate", "array"],
    "field": list(_NUMBERS_PER_VALUE),
    "symmetry": ["general", "symmetric", "skew-symmetric", "hermitian"],
}
_INDEX = re.compile(rb"\+?\d+")
_NUMBER = re.compile(rb"[+-]?(\d+(\.\d*)?|\.\d+)([eEdD][+-]?\d+)?")
_DIGITS_ALIKE = bytes.maketrans(b"123456789", b"0" * 9)
_AS_SCIPY_READS = bytes.maketrans(b"dD\r\v\f", b"ee   ")
_BLOCK = 2**20  # bytes handled at a time


class _Header(NamedTuple):
    """What a file declares. Its entries start after `lines` lines, which are `length` bytes."""

    layout: str
    field: str
    symmetry: str
    shape: tuple[int, int]
    entries: int
    lines: int
    length: int


def read_matrix_market(path: Path) -> Table:
    """The matrix of a .mtx, .mtx.gz or .mtx.bz2 file, in either layout."""
    text = _read_text(path)
    header = _read_header(text)
    canonical = io.BytesIO()
    # Integers are read as reals, so that 1e3 is whole. The comments keep the line numbers of SciPy's messages true.
    field = header.field if header.field in ("complex", "pattern") else "real"
    sizes = [*header.shape, header.entries] if header.layout == "coordinate" else header.shape
    lines = [f"%%MatrixMarket matrix {header.layout} {field} {header.symmetry}", *["%"] * (header.lines - 2)]
    canonical.write("\n".join([*lines, " ".join(map(str, sizes)), ""]).encode())
    canonical.writelines(block.translate(_AS_SCIPY_READS, delete=b"+") for block in _checked_blocks(text, header))
    canonical.seek(0)
    return isolated(lambda: _parse(canonical, header), len(text))


def _read_text(path: Path) -> bytes:
    """Unpacked, with every line ended by a line feed."""
    opener: Any = {".gz": gzip.open, ".bz2": bz2.open}.get(path.suffix.lower(), open)
    buffer = io.BytesIO()
    with opener(path, "rb") as file:
        while block := file.read(_BLOCK):
            require_memory(3 * buffer.tell(), "its text", "save it as .npz")
            buffer.write(block)
    text = buffer.getvalue()
    if encoding := marked_encoding(text):
        text = text.decode(encoding).encode()
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Padding may follow the last line. NUL bytes inside that line stand where digits were lost.
    if text.endswith((b"\0", b"\x1a")) and (unpadded := text.rstrip(b"\0\x1a")).endswith(b"\n"):
        return unpadded
    return text if text.endswith(b"\n") else text + b"\n"


def _read_header(text: bytes) -> _Header:
    stream = io.BytesIO(text)
    lines = ((number, line.decode(errors="replace")) for number, line in enumerate(stream, start=1) if line.strip())
    number, banner = next(lines, (1, ""))
    words = banner.lower().split()
    if len(words) < 5 or words[0].lstrip("%") != "matrixmarket":
        raise ValueError(f"line {number} must be like '%%MatrixMarket matrix coordinate real general'")
    for word, (kind, valid) in zip(words[1:], _BANNER.items(), strict=False):
        if word not in valid:
            raise ValueError(f"line {number}: {unknown(kind, word[:40], valid)}")
    layout, field, symmetry = words[2:5]
    if (layout, field) == ("array", "pattern"):
        raise ValueError(f"line {number}: an array has values, so its field cannot be 'pattern'")

    number, line = next((item for item in lines if not item[1].lstrip().startswith("%")), (number + 1, ""))
    sizes = line.partition("%")[0].split()
    names = ["rows", "columns", "entries"][: 3 if layout == "coordinate" else 2]
    if len(sizes) != len(names) or not all(re.fullmatch(r"\+?[0-9]{1,30}", size) for size in sizes):
        raise ValueError(f"line {number} must give the numbers of {', '.join(names)}, not {line.strip()[:40]!r}")
    shape = rows, columns = int(sizes[0]), int(sizes[1])
    if 0 in shape:
        raise ValueError(f"line {number}: the array is empty: its shape is {spell(shape)}")
    if symmetry != "general" and rows != columns:
        raise ValueError(f"line {number}: a {symmetry} matrix must be square, not {spell(shape)}")
    if layout == "coordinate":
        require_sparse(shape, entries := int(sizes[2]))
    else:
        require_dense(shape)
        triangle = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
        entries = rows * columns if symmetry == "general" else triangle
    return _Header(layout, field, symmetry, shape, entries, number, stream.tell())


def _checked_blocks(text: bytes, header: _Header) -> Iterator[bytes]:
    """The entries without their comments, in blocks of whole lines.

    With all digits made alike, a million lines have only a few hundred forms, and each form is checked once.
    """
    patterns = [_INDEX] * (2 * (header.layout == "coordinate")) + [_NUMBER] * _NUMBERS_PER_VALUE[header.field]
    start, entries = header.length, 0
    sound: set[bytes] = set()
    while start < len(text):
        stop = text.find(b"\n", start + _BLOCK) + 1 or len(text)
        block = text[start:stop]
        block = re.sub(rb"%.*", b"", block) if b"%" in block else block
        forms = block.translate(_DIGITS_ALIKE).split(b"\n")
        for form, count in Counter(forms).items():
            if form not in sound and _fault(form, patterns):
                place = forms.index(form)
                number = text.count(b"\n", 0, start) + place + 1
                raise ValueError(f"line {number}{_fault(block.splitlines()[place], patterns)}")
            sound.add(form)
            entries += count if form.strip() else 0
        yield block
        start = stop
    if entries != header.entries:
        cause = "; it may be truncated" * (entries < header.entries)
        raise ValueError(f"line {header.lines} calls for {header.entries} entries, but the file has {entries}{cause}")


def _fault(line: bytes, patterns: list[re.Pattern[bytes]]) -> str:
    """What is wrong with an entry, to follow its line number; empty if nothing is."""
    cells = line.split()
    for column, (cell, pattern) in enumerate(zip(cells, patterns, strict=False), start=1):
        if not pattern.fullmatch(cell):
            kind = "an index" if pattern is _INDEX else "a finite number"
            advice = "; Matrix Market has decimal points, and spaces between numbers" * (b"," in cell)
            return f", column {column}: {cell[:40].decode(errors='replace')!r} is not {kind}{advice}"
    if len(cells) not in (0, len(patterns)):
        return f" has {len(cells)} numbers, but an entry of this kind of matrix has {len(patterns)}"
    return ""


def _parse(text: io.BytesIO, header: _Header) -> Table:
    try:
        matrix = scipy.io.mmread(text, spmatrix=False)
    except (OverflowError, ValueError) as error:
        raise ValueError(f"{str(error).lower().rstrip('.')}; the matrix is {spell(header.shape)}") from error
    if not sparse.issparse(matrix):
        return Table(matrix)
    table = Table(to_csc(matrix))
    if repeats := matrix.nnz - table.values.nnz:
        # SciPy appends the mirror images to the entries that the file lists.
        rows, columns = (indices[: header.entries] for indices in matrix.coords)
        if header.symmetry != "general" and (rows < columns).any() and (rows > columns).any():
            raise ValueError(f"a {header.symmetry} file lists one triangle, but this has both; call it general")
        table.notes.append(f"{repeats} entries repeat the place of another, and are added to it")
    return table
