"""`python -m mosaik_dcgrid` is the `mosaik-dcgrid` command."""

from mosaik_dcgrid.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
