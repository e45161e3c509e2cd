"""Timings beside scipy and other peers. Run each as `python -m benchmarks.NAME --help`."""
