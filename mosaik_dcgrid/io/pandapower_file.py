"""A pandapower JSON file, as `load` reads it."""

import logging
from os import PathLike

from mosaik_dcgrid.io.pandapower.convert import convert
from mosaik_dcgrid.network.network import Network


def read_pandapower(path: str | PathLike[str]) -> Network:
    """The network of `from_pandapower`, with its defaults."""
    # Whoever loads a file has not asked for assumed values, so they are told without asking.
    return convert(path, log_level=logging.WARNING)
