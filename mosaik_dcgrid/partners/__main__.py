"""mosaik's `cmd`: `python -m mosaik_dcgrid.partners Controller %(addr)s`."""

import argparse

from mosaik_dcgrid.partners import Battery, Controller, Link, Market, Recorder
from mosaik_dcgrid.simulator.remote import main

_PARTNERS = {each.__name__: each for each in (Battery, Controller, Link, Market, Recorder)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m mosaik_dcgrid.partners")
    parser.add_argument("partner", choices=_PARTNERS)
    parser.add_argument("address", nargs=argparse.REMAINDER, help="[--remote] HOST:PORT")
    args = parser.parse_args()
    raise SystemExit(main(_PARTNERS[args.partner](), args.address))
