"""Run a mosaik co-simulation of a 118-node DC grid, and write a CSV and a plot.

Chargers and solar panels in another simulator drive the grid, whose generators share the load.
"""

import argparse
from pathlib import Path

from mosaik_dcgrid.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out"),
        metavar="FOLDER",
        help="where to write demo.csv and demo.png (default: out)",
    )


def run(args: argparse.Namespace) -> None:
    if args.out.exists() and not args.out.is_dir():
        raise InputError(f"--out {args.out}: this is a file. Give a folder.")
    args.out.mkdir(parents=True, exist_ok=True)

    from mosaik_dcgrid.cli.demo.show import show

    show(args.out)
