"""Save a network in another format.

A case makes a good template: `convert case9 mine.xlsx` gives a workbook with every column.
"""

import argparse

from mosaik_dcgrid.cli.networks import add_network_arguments, load_network
from mosaik_dcgrid.io.limits import as_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_network_arguments(parser)
    parser.add_argument(
        "out", metavar="OUT", help="a .json, .toml or .xlsx file, or a folder for CSV tables"
    )


def run(args: argparse.Namespace) -> None:
    from mosaik_dcgrid.io.network_files.files import check_target, save

    check_target(as_path(args.out))
    save(load_network(args), args.out)
    print(f"Wrote {args.out}")
