"""mosaik's `cmd`: `python -m mosaik_dcgrid.simulator %(addr)s`."""

from mosaik_dcgrid.simulator.remote import main
from mosaik_dcgrid.simulator.simulator import Simulator

if __name__ == "__main__":
    raise SystemExit(main(Simulator()))
