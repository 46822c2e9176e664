"""Read an experiment's `expect` file: a table of published numbers."""

from collections.abc import Collection, Iterator
from pathlib import Path

from swamp.checks import unknown
from swamp.experiments.config.bounds import MOST_BYTES
from swamp.experiments.config.schema import Expect
from swamp.experiments.config.values import as_flag, canonical
from swamp.experiments.planning.vocabulary import unknown_parameter
from swamp.experiments.records import Expectation, Expected, GridAxis, Parameters, Value
from swamp.io.lines import decode, detect_delimiter, find_lines, split
from swamp.io.numbers import detect_decimal, parse_row

# Beside the metrics. `records.Expected` says what each means.
_QUANTITIES = ("point", "success", "mse_db", "nmse_db")
_REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "source")  # columns for a reader alone
_MISSING = ("", "na", "n/a", "nan", "-", "–", "—")


def read_expectation(
    expect: Expect, axes: list[GridAxis], labels: list[str], metrics: Collection[str]
) -> Expectation | None:
    """The file's numbers, checked against the experiment's axes, its solvers' labels and its metrics.

    Of an inherited file, the numbers of solvers or pieces that this experiment leaves out are passed over.
    """
    path = Path(expect.file)
    try:
        table = _Table(path, axes, labels, [*_QUANTITIES, *metrics])
        rows = list(table.rows(skip_misfits=expect.inherited))
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    if not rows and not expect.inherited:
        raise ValueError(f"{path}: the file holds no numbers")
    return {"rows": rows, "tolerance": expect.tolerance, "source": expect.source or path.name} if rows else None


class _Table:
    def __init__(self, path: Path, axes: list[GridAxis], labels: list[str], quantities: list[str]) -> None:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise ValueError(f"{size:,} bytes are more than the {MOST_BYTES:,} allowed")
        lines = find_lines(decode(path.read_bytes(), None, []))
        # The header alone is sure to hold no decimal comma, and no label with a delimiter in it.
        delimiter = lines.delimiter or detect_delimiter(lines.content[:1], False, None, [])
        self._axes, self._labels = axes, labels
        known = ["solver", *(axis["name"] for axis in axes), *quantities]
        header = [_column(text, known) for text in split(lines.content[0], delimiter)]
        if repeated := [name for name in header if name and header.count(name) > 1]:
            raise ValueError(f"the column {repeated[0]!r} is repeated")
        self._quantities = [name for name in header if name in quantities and name not in known[: 1 + len(axes)]]
        if not self._quantities:
            raise ValueError(f"it needs a column of published numbers: one of {', '.join(quantities)}")
        if "point" in self._quantities and not (axes and axes[-1]["numeric"]):
            raise ValueError("a 50% point lies along the grid's last axis, which must be numbers")
        self._lines: dict[int, dict[str, str]] = {}
        for line in lines.content[1:]:
            cells = split(line, delimiter)
            if any(cells[len(header) :]):
                raise ValueError(f"line {line[0]} has more cells than the header's {len(header)}")
            pairs = zip(header, cells, strict=False)
            self._lines[line[0]] = {name: cell for name, cell in pairs if name and cell.lower() not in _MISSING}
        numeric = {*self._quantities, *(axis["name"] for axis in axes if axis["numeric"])}
        numbers = [(f"line {at}", row[name]) for at, row in self._lines.items() for name in row if name in numeric]
        self._decimal = "," if delimiter != "," and any("," in cell for _, cell in numbers) else "."
        if self._decimal == "," and any("." in cell for _, cell in numbers):
            self._decimal = detect_decimal(numbers, points_may_group=True)

    def rows(self, skip_misfits: bool) -> Iterator[Expected]:
        """One for each number of the file."""
        seen: dict[str, int] = {}
        for line, cells in self._lines.items():
            for quantity in self._quantities:
                if quantity not in cells:
                    continue
                try:
                    label, at = self._label(line, cells), self._at(line, cells, quantity)
                except ValueError:
                    if skip_misfits:
                        continue
                    raise
                if (first := seen.setdefault(repr((label, at, quantity)), line)) != line:
                    raise ValueError(f"line {line} gives {quantity} for the same solver and place as line {first}")
                yield {"solver": label, "at": at, "quantity": quantity, "value": self._number(line, cells, quantity)}

    def _label(self, line: int, cells: dict[str, str]) -> str:
        if "solver" not in cells and len(self._labels) > 1:
            raise ValueError(f"line {line}: it needs a solver, one of {', '.join(self._labels)}")
        if (label := _spelt_as(cells.get("solver", self._labels[0]), self._labels)) not in self._labels:
            raise ValueError(f"line {line}: {unknown('solver label', label, self._labels)}")
        return label

    def _at(self, line: int, cells: dict[str, str], quantity: str) -> Parameters:
        axes, at = self._axes, Parameters()
        if quantity == "point":
            *axes, last = axes
            if last["name"] in cells:
                raise ValueError(f"line {line}: a point lies along {last['name']}, so leave that cell empty")
        for axis in axes:
            name, values = axis["name"], axis["values"]
            if name in cells:
                at[name] = self._number(line, cells, name) if axis["numeric"] else _choice(line, cells[name], axis)
            elif len(values) == 1:
                at[name] = values[0]
            else:
                raise ValueError(f"line {line}: it needs a value of the axis {name}")
        return at

    def _number(self, line: int, cells: dict[str, str], name: str) -> float:
        number = canonical(cells[name]) if "/" in cells[name] else None  # a fraction, as a config may have
        if not isinstance(number, int | float):
            number = parse_row([cells[name]], self._decimal, lambda _: f"line {line}, column {name}", 0).item()
        if isinstance(number, complex):
            raise ValueError(f"line {line}, column {name}: {cells[name]!r} is not a real number")
        value: float = canonical(number)
        return value


def _spelt_as(text: str, known: Collection[str]) -> str:
    """The known name that differs from it only in case, or in spaces for underscores, if just one does."""
    alike = [name for name in known if name.lower().replace(" ", "_") == text.lower().replace(" ", "_")]
    return alike[0] if len(alike) == 1 else text


def _column(text: str, known: list[str]) -> str:
    """A header's name as the experiment spells it. A column without one, such as a data frame's index, stays so."""
    if (name := _spelt_as(text, known)) in known:
        return name
    if text.lower() in ("", *_REMARKS):
        return ""
    raise ValueError(unknown_parameter(text, known).replace("unknown parameter", "unknown column"))


def _choice(line: int, text: str, axis: GridAxis) -> Value:
    values = {str(value): value for value in axis["values"]}
    for spelling in (_spelt_as(text, values), str(canonical(as_flag(text)))):
        if spelling in values:
            return values[spelling]
    raise ValueError(f"line {line}: {unknown(axis['name'], text, values)}")
