"""Loading and saving a network, in the format that its path names."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from mosaik_dcgrid.errors import InputError, listing
from mosaik_dcgrid.io import limits
from mosaik_dcgrid.io.atomic import staged
from mosaik_dcgrid.io.limits import FilePath, as_path
from mosaik_dcgrid.io.network_files import documents, sheets
from mosaik_dcgrid.io.network_files.assembly import assemble
from mosaik_dcgrid.io.network_files.draft import VERSION, Draft
from mosaik_dcgrid.io.network_files.folder import read_folder, write_folder
from mosaik_dcgrid.network.network import Network

_FORMATS = "a .json, .toml or .xlsx file, or a folder of CSV tables"
_MOST_PROBLEMS_SHOWN = 20


def load(path: FilePath) -> Network:
    """The network in a .json, .toml or .xlsx file, or in a folder of CSV tables.

    A JSON file may also be one of pandapower's.
    """
    network, draft = read(as_path(path))
    if problems := draft.problems:
        hidden = len(problems) - _MOST_PROBLEMS_SHOWN
        rest = [f"and {hidden} more, which `mosaik-dcgrid check` lists"] * (hidden > 0)
        raise InputError("\n".join(problems[:_MOST_PROBLEMS_SHOWN] + rest))
    return network


def save(network: Network, path: FilePath) -> None:
    """Write a .json, .toml or .xlsx file, or a folder of CSV tables if the path has no suffix.

    `load` gives back exactly the same network. A save that fails leaves the earlier one intact.
    """
    if not isinstance(network, Network):
        raise InputError(f"save takes a Network and then a path, got {network!r:.60} first")
    document = {"format_version": VERSION} | network.to_dict()
    try:
        _write(as_path(path), document)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def check_target(path: Path) -> None:
    """Refuse a path that `save` has no format for."""
    if not path.is_dir() and path.suffix.lower() not in ("", *_WRITERS):
        raise InputError(f"{path}: unknown format. Name {_FORMATS}, which has no suffix.")


def read(path: Path) -> tuple[Network, Draft]:
    """The network is of use only if the draft has no problems."""
    try:
        draft = _read(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return (draft, Draft()) if isinstance(draft, Network) else (assemble(draft), draft)


def _read(path: Path) -> Draft | Network:
    suffix = path.suffix.lower()
    if path.is_dir():
        return read_folder(path)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if suffix in (".xlsx", ".xlsm"):
        return _read_workbook(path)
    if suffix not in (".json", ".toml"):
        what = "this is one table, so give its folder" if suffix == ".csv" else "unknown format"
        raise InputError(f"{path}: {what}. A network is {_FORMATS}.")
    document = documents.parse(path)
    if suffix == ".json" and document.keys() & {"_module", "_class", "bus"}:
        from mosaik_dcgrid.io.pandapower.convert import read_pandapower

        return read_pandapower(path)
    return documents.read_document(path, document)


def _read_workbook(path: Path) -> Draft:
    from mosaik_dcgrid.io.tables.workbook import read_workbook

    book = read_workbook(path, limits.MOST_NETWORK_BYTES)
    picked = sheets.pick_tables(path, ((name, name) for name in book))
    if "nodes" not in picked:
        raise InputError(f"{path}: there is no sheet named 'nodes', only {listing(book)}")
    sheets.warn_of_near_misses(path, book, picked)
    return sheets.read_sheets(
        {table: partial(book.__getitem__, name) for table, name in picked.items()}
    )


def _write(path: Path, document: dict[str, Any]) -> None:
    check_target(path)
    target = Path(os.path.realpath(path))  # A symbolic link stays one.
    if path.is_dir() or not path.suffix:
        write_folder(target, document)
    else:
        with staged(target.parent) as stage:
            _WRITERS[path.suffix.lower()](stage / target.name, document)


def _write_workbook(path: Path, document: dict[str, Any]) -> None:
    from mosaik_dcgrid.io.tables.workbook import write_workbook

    write_workbook(path, sheets.to_rows(document))


_WRITERS: dict[str, Callable[[Path, dict[str, Any]], None]] = {
    ".json": documents.write_json,
    ".toml": documents.write_toml,
    ".xlsx": _write_workbook,
}
