"""From a text file's bytes to its cells: the encoding, the comments and the delimiter."""

import codecs
import csv
import re
from typing import NamedTuple

from swamp.io.numbers import counts_up, is_value
from swamp.io.readings import is_reading

Line = tuple[int, str]

ONE_COLUMN = "\0"  # a delimiter that never occurs

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_QUOTED = re.compile(r'"[^"]*"')
_SPACED_COMPLEX = re.compile(r"(?<=[\d.]) +([+-]) +(?=[\d.,]+([eE][+-]?\d+)?[ij])")
_COMMENT = re.compile(r"\s*([#%](?!\w*[/!?])|```.*)")  # also Markdown's fence, but not a spreadsheet's #DIV/0!


class Lines(NamedTuple):
    """The numbered lines that hold anything, the comments, the blank lines, and Excel's "sep="."""

    content: list[Line]
    comments: list[Line]
    blanks: list[int]
    delimiter: str | None


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the NUL bytes of UTF-16."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if encoding is None and abs(even - odd) > len(data[:200]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return encoding


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, in the encoding that is given or marked; otherwise UTF-8 or, with a note, Windows-1252."""
    encoding = encoding or marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise ValueError(f"there is no encoding {encoding!r}") from error
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"byte {error.start}: the file is truncated, or is not {encoding} text") from error
        text = data.decode("cp1252", errors="replace")
        notes.append("not UTF-8, so read as Windows-1252; if names look wrong, give --encoding")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line} has a NUL byte: the file is damaged, or is not text, .npy, .npz, .mat or .xlsx")
    return text.lstrip("\ufeff").rstrip("\x1a")


def find_lines(text: str) -> Lines:
    """Split at any kind of line end."""
    content: list[Line] = []
    comments: list[Line] = []
    blanks, delimiter = [], None
    for number, line in enumerate(
        text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").split("\n"), start=1
    ):
        if content and '"' in line and content[-1][1].count('"') % 2 and line.count('"') % 2:
            content[-1] = content[-1][0], f"{content[-1][1]} {line}"  # a quoted name with a line break
        elif _COMMENT.match(line):
            comments += [(number, line)] * (not line.lstrip().startswith("```"))
        elif not content and (declared := re.fullmatch(r'"?sep=(.)"?', line)):
            delimiter = declared[1]
        elif line.strip(' \t",;|'):
            content.append((number, line))
        else:
            blanks.append(number)
    # Where every row is named such as "#12", none is a comment.
    numbered = [line for line in comments if re.match(r"#\d+\s*[,;|\t]", line[1])]
    if len(numbered) > max(len(content), 2) and not any(re.match(r"\s*[-+.\d]", text) for _, text in content):
        content, comments = sorted(content + numbered), sorted(set(comments) - set(numbered))
    if not content:
        raise ValueError("the file holds no numbers")
    return Lines(content, comments, blanks, delimiter)


def comment_text(line: str) -> str:
    """A comment without its mark."""
    return line.lstrip()[1:]


def detect_delimiter(lines: list[Line], vector: bool, decimal: str | None, notes: list[str]) -> str:
    """Judged from the last lines, which are data."""
    last = [_close_up(_QUOTED.sub("x", text)) for _, text in lines[-min(max(len(lines) // 2, 1), 25) :]]
    for delimiter in ";|\t":
        usual = sum(delimiter in text for text in last) > len(last) / 2
        if usual and not (delimiter == "\t" and re.search(r",\t|\t,", last[-1])):
            return delimiter
    if not any("," in text for text in last):
        return " " if any(len(text.split()) > 1 and not is_reading(text) for text in last) else ONE_COLUMN
    spaced = any(re.search(r"\d +[+\-−]?\d", text) for text in last)
    if spaced and not any(re.search(r", |,.*\.|,\S*,", text) for text in last):
        return " "  # decimal commas between spaces
    # "3,25" on every line is either one number with a decimal comma, or an index and a whole number.
    one_comma = all(re.fullmatch(r"\s*[+\-−]?\d+(,\d+)?([eE][+-]?\d+)?\s*", text) for text in last)
    if vector and one_comma and decimal != ".":
        firsts = [text.split(",")[0].strip() for _, text in lines]
        numbers = sorted(filter(is_value, firsts), key=lambda first: first.zfill(20))
        titled = "," in _QUOTED.sub("x", lines[0][1]) and not is_value(firsts[0]) and len(set(firsts)) == len(firsts)
        if decimal == "," or not (counts_up(numbers) or (titled and all("," in text for text in last))):
            notes += ["commas are read as decimal marks"] * (decimal is None)
            return ONE_COLUMN
    return ","


def split(line: Line, delimiter: str) -> list[str]:
    """A line's cells, without their quotes and padding."""
    number, text = line
    if delimiter == " ":
        text = _close_up(text.replace("\t", " ").strip())
    if '"' not in text:
        cells = text.split(None if delimiter == " " else delimiter)
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {number}: {error}") from error
        if text.count('"') % 2 and is_value(cells[-1]):
            raise ValueError(f"line {number}: a quotation mark is not closed; the file may be truncated")
    return [cell.strip() for cell in cells]


def _close_up(text: str) -> str:
    """MATLAB's 1 + 2i is one cell, even where spaces part the cells."""
    return _SPACED_COMPLEX.sub(r"\1", text) if "i" in text or "j" in text else text
