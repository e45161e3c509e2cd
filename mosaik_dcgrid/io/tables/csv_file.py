"""Tables in text files."""

import csv
import io
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from mosaik_dcgrid.errors import InputError
from mosaik_dcgrid.io.limits import read_bytes
from mosaik_dcgrid.io.spreadsheet_text import as_text
from mosaik_dcgrid.io.tables.cells import Cell
from mosaik_dcgrid.io.tables.table import Known, Sheet, find_header, numbered
from mosaik_dcgrid.io.tables.text import encoding_of

_SEPARATORS = ",;\t|"


def read_csv(path: Path, known: Known, most_bytes: int) -> Sheet:
    """The separator is the one that brings out the most known headings."""
    data = read_bytes(path, most_bytes)
    if data.startswith(b"PK\3\4"):
        raise InputError(f"{path}: this is a workbook or an archive. Name a workbook .xlsx.")
    encoding = encoding_of(data, path)
    sheets = [_sheet(str(path), data, encoding, separator) for separator in _SEPARATORS]
    return max(sheets, key=lambda sheet: _merit(sheet, known))


def _merit(sheet: Sheet, known: Known) -> tuple[int, int]:
    try:
        count, _, header = find_header(sheet, known)
    except InputError:  # Then it ranks above separators that find nothing, and is reported.
        return 0, sys.maxsize
    return count, len(header)


def _sheet(source: str, data: bytes, encoding: str, separator: str) -> Sheet:
    def rows() -> Iterator[list[Cell]]:
        text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
        reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
        try:
            for cells in reader:
                yield list(map(str.strip, cells))
        except csv.Error as error:
            raise InputError(
                f"{source}, row {reader.line_num}: {error}. Look for a quote that is not closed."
            ) from None

    mark, other = (",", b".") if separator == ";" else (".", b'"' if separator == "," else b",")
    return Sheet(source, lambda: numbered(source, rows()), mark, other in data, is_escaped=True)


def write_csv(path: Path, rows: Iterable[list[Cell]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in rows)
    # Without a byte-order mark, Excel garbles whatever is not ASCII.
    path.write_bytes(text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig"))


def _text(cell: Cell) -> str:
    return as_text(cell) if isinstance(cell, str) else repr(cell).lower()
