"""Wait for a mosaik world to connect, and simulate its DC grids.

It serves one world, and then exits. mosaik's protocol has no authentication.
"""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "address",
        nargs="?",
        default="127.0.0.1:5555",
        metavar="[HOST:]PORT",
        help="where to listen; port 0 takes any free one (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    from mosaik_dcgrid.simulator.remote import serve
    from mosaik_dcgrid.simulator.simulator import Simulator

    return serve(Simulator(), args.address)
