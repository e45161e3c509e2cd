"""The NETWORK argument that several commands take."""

import argparse

from mosaik_dcgrid.network.network import Network


def add_network_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK", help="the name of a case, such as case118")
    case = parser.add_argument_group("options of a case")
    case.add_argument("--seed", type=int, help="of its random values (default: 0)")
    case.add_argument(
        "--lines",
        choices=("paper", "realistic"),
        help="the paper's Ω and mH (the default), or mΩ and µH",
    )
    case.add_argument(
        "--links",
        choices=("generators", "ring", "lines"),
        help="link the generators (the default), or all DGUs in a ring or along the lines",
    )
    case.add_argument(
        "--passive", action="store_const", const=True, help="make the other nodes passive buses"
    )


def load_network(arguments: argparse.Namespace) -> Network:
    from mosaik_dcgrid.io.cases import case

    options = {name: getattr(arguments, name) for name in ("seed", "lines", "links", "passive")}
    return case(arguments.network, **{k: v for k, v in options.items() if v is not None})
