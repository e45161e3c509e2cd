"""The `mosaik-dcgrid` command.

A command is a module of this package with `add_arguments(parser)` and `run(args)`. The first line
of its docstring is its help. It imports whatever is slow inside `run`, so that help stays quick.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import NoReturn

from mosaik_dcgrid.errors import DCGridError, InputError

COMMANDS = [
    "check",
    "contingencies",
    "convert",
    "demo",
    "links",
    "paper",
    "run",
    "serve",
    "steady",
    "stability",
]

_PROGRAM = "mosaik-dcgrid"
_FAILED, _BAD_INPUT, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status. `run` may return a status of its own."""
    try:
        return _dispatch(argv)
    except InputError as error:
        return _fail(error, _BAD_INPUT)
    except DCGridError as error:
        return _fail(error, _FAILED)
    except BrokenPipeError:  # As in `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error, _BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _dispatch(argv: Sequence[str] | None) -> int:
    parser = _parser()
    args = parser.parse_args(argv)
    if args.command is None:
        parser.print_help()
        return 0
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        status = import_module(f"{__name__}.{args.command}").run(args)
    sys.stdout.flush()
    return int(status or 0)


def _parser() -> _Parser:
    parser = _Parser(prog=_PROGRAM, description="Simulate DC networks, alone or in mosaik.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {version(_PROGRAM)}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for name in COMMANDS:
        module = import_module(f"{__name__}.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        module.add_arguments(commands.add_parser(name, help=summary, description=module.__doc__))
    return parser


def _fail(problem: object, status: int) -> int:
    _say(problem)
    return status


def _say(message: object) -> None:
    print(f"{_PROGRAM}: {'; '.join(str(message).splitlines())}", file=sys.stderr)
