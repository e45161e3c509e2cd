"""What all commands share: help, exit statuses and one-line errors."""

import subprocess
import sys

import pytest

import mosaik_dcgrid as dc
from mosaik_dcgrid.cli import COMMANDS, demo, main


def test_no_command_lists_them_all(capsys):
    assert main([]) == 0
    out = capsys.readouterr().out
    assert all(command in out for command in COMMANDS)


def test_help_loads_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "mosaik_dcgrid", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "usage: mosaik-dcgrid" in done.stdout
    assert "mosaik_dcgrid" in loaded
    assert not loaded & {"pandapower", "pandas", "matplotlib", "mosaik"}


@pytest.mark.parametrize("argv", [["dmeo"], ["demo", "--fast"], ["demo", "--out"]])
def test_bad_arguments_get_one_line(argv, capsys):
    assert main(argv) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith("--help`.")


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (dc.InputError("[b]one\ntwo"), 2, "[b]one; two"),
        (dc.SolverError("it diverged"), 1, "it diverged"),
        (PermissionError(13, "Permission denied", "x.csv"), 2, "x.csv: Permission denied"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_a_failure_is_one_line_and_a_status(error, status, line, monkeypatch, capsys):
    def fail(args):
        raise error

    monkeypatch.setattr(demo, "run", fail)
    assert main(["demo"]) == status
    assert capsys.readouterr() == ("", f"mosaik-dcgrid: {line}\n")
