"""The finished cases of a sweep, a line of JSON each, so that an interrupted one can go on."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mosaik_dcgrid.errors import InputError
from mosaik_dcgrid.io.atomic import staged
from mosaik_dcgrid.studies.sweeps.outcome import Outcome, Settings

FORMAT, FORMAT_VERSION = "mosaik-dcgrid sweep", 1


class Journal:
    """The first line says what is swept. Cases go by a digest of their content, not by name."""

    def __init__(self, path: Path, network: str, settings: Settings) -> None:
        self._path = path
        self._header = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "network": network,
            "until": settings.until,
            "voltage_band": settings.voltage_band,
            "current_band": settings.current_band,
            "method": settings.method.name,
            "rtol": settings.method.rtol,
            "atol": settings.method.atol,
        }

    def open(self) -> dict[str, Outcome]:
        """Begin the file, or give what it holds. A file that is refused stays as it is."""
        path = self._path
        if path.exists() and not path.is_file():
            raise self._refusal("is not a file")
        if not path.exists() or not path.stat().st_size:
            with staged(path.parent) as stage:
                (stage / path.name).write_bytes(_line(self._header))
        content = path.read_bytes()
        *lines, torn = content.split(b"\n")
        self._check_header(lines[0] if lines else b"")
        stored = dict(self._entry(line, number) for number, line in enumerate(lines[1:], start=2))
        with path.open("r+b") as file:
            file.truncate(len(content) - len(torn))
        return stored

    def add(self, digest: str, outcome: Outcome) -> None:
        with self._path.open("ab") as file:
            file.write(_line({"case": digest, "outcome": asdict(outcome)}))

    def _check_header(self, line: bytes) -> None:
        try:
            found = json.loads(line)
        except ValueError:
            found = None
        if not isinstance(found, dict) or found.get("format") != FORMAT:
            raise InputError(f"resume: {self._path} is not a stored sweep. Give another file.")
        for name, ours in self._header.items():
            if (theirs := found.get(name)) == ours:
                continue
            if name == "network":
                raise self._refusal("holds a sweep of another network")
            raise self._refusal(f"holds a sweep with {name}={theirs!r}, not {ours!r}")

    def _entry(self, line: bytes, number: int) -> tuple[str, Outcome]:
        try:
            entry = json.loads(line)
            return str(entry["case"]), Outcome(**entry["outcome"])
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"resume: line {number} of {self._path} is damaged. "
                "Delete that line, and its case will run again."
            ) from None

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"resume: {self._path} {problem}. Give another file to start afresh.")


def _line(content: dict[str, Any]) -> bytes:
    return json.dumps(content, default=float).encode() + b"\n"
