"""Tables in Excel workbooks."""

import io
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula

from mosaik_dcgrid.errors import InputError
from mosaik_dcgrid.io import limits
from mosaik_dcgrid.io.tables.cells import Cell
from mosaik_dcgrid.io.tables.table import Rows, Sheet, numbered

_LONGEST_TEXT = 32_767


def read_workbook(path: Path, most_bytes: int) -> dict[str, Sheet]:
    """The sheets by name. A formula stands for the value that was saved with it."""
    data = limits.read_bytes(path, most_bytes)

    @cache
    def book(results: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            return openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=results, keep_links=False
            )

    def cells(name: str, results: bool) -> Iterator[tuple[Any, ...]]:
        with _damage_refused(path):
            sheet = book(results)[name]
            sheet.reset_dimensions()  # Some programs state a size that is too small.
            yield from sheet.iter_rows(values_only=not results)

    def rows(name: str, source: str) -> Rows:
        return numbered(source, _evaluated(cells(name, False), cells(name, True)))

    with _damage_refused(path):
        _check_packing(path, data, most_bytes)
        sources = {
            sheet.title: f"{path}, sheet {sheet.title!r}" for sheet in book(False).worksheets
        }
    return {name: Sheet(source, partial(rows, name, source)) for name, source in sources.items()}


@contextmanager
def _damage_refused(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(
            f"{path}: not a readable workbook ({error!s:.80}). Save it as .xlsx, with no password."
        ) from None


def _check_packing(path: Path, data: bytes, most_bytes: int) -> None:
    """The sizes can be trusted, since no part is ever unpacked beyond the size that it states."""
    size = sum(part.file_size for part in ZipFile(io.BytesIO(data)).infolist())
    limits.check_size(path, "unpacks to", size, most_bytes)
    limits.check_size(path, "unpacks to", size, max(limits.MOST_PACKING * len(data), 10**7))


def _evaluated(
    written: Iterator[tuple[Any, ...]], results: Iterator[tuple[Any, ...]]
) -> Iterator[list[Cell]]:
    """`results` is read only as far as there are formulas.

    It alone would not do: there, a formula that was never calculated looks like an empty cell.
    """
    numbered_results = enumerate(results)
    for number, row in enumerate(written):
        cells = [cell if type(cell) is float else _tidy(cell) for cell in row]
        if any(type(cell) is str and cell[:1] == "=" for cell in cells):
            saved = next(row for k, row in numbered_results if k == number)
            cells = [
                cell if result.value is None and result.data_type != "str" else _tidy(result.value)
                for cell, result in zip(cells, saved, strict=False)
            ]
        while cells and cells[-1] == "":
            cells.pop()
        yield cells


def _tidy(cell: Any) -> Cell:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, ArrayFormula | DataTableFormula):
        return "={…}"
    return "" if cell is None else cell


def write_workbook(path: Path, sheets: Mapping[str, list[list[Cell]]]) -> None:
    _check_lengths(cell for rows in sheets.values() for row in rows for cell in row)
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.sheet_format.defaultColWidth = 18
        for row in rows:
            sheet.append([_exact(sheet, cell) for cell in row])
    book.save(path)


def _check_lengths(cells: Iterable[Cell]) -> None:
    for cell in cells:
        if isinstance(cell, str) and len(cell) > _LONGEST_TEXT:
            raise InputError(f"the id {cell!r:.40}… is too long for a workbook. Save as JSON.")


def _exact(sheet: Any, value: Cell) -> Any:
    """Left to itself, openpyxl drops a float's 17th digit and makes a formula of "=A1"."""
    if value == "" or isinstance(value, int):
        return None if value == "" else value
    cell = WriteOnlyCell(sheet, str(value))
    cell.data_type = "s" if isinstance(value, str) else "n"
    if isinstance(value, str) and not value[0].isalpha():
        cell.number_format = "@"  # So that it stays text when it is edited.
    return cell
