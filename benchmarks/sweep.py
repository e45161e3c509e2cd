"""All the line outages of a case, on one worker and on two.

A time runs from the call to the table, so it includes starting the processes.
"""

from time import perf_counter

from pandas.testing import assert_frame_equal

import mosaik_dcgrid as dc
from benchmarks.harness import duration, figure, options, progress, show, warm_up


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--case", default="case118")
    parser.add_argument("--lines", nargs="+", default=["paper"], help="paper or realistic")
    parser.add_argument("--workers", type=int, default=2, help="to compare with one")
    chosen = parser.parse_args()
    warm_up()
    rows = []
    for lines in chosen.lines:
        network, times, tables = dc.case(chosen.case, lines=lines), [], []
        for workers in (1, chosen.workers):
            progress(f"{lines} lines on {workers}")
            started = perf_counter()
            tables.append(dc.contingencies(network, "lines", workers=workers, progress=False))
            times.append(perf_counter() - started)
        assert_frame_equal(*tables, check_exact=True)
        counts = len(tables[0]), (tables[0].verdict == "failed").sum()
        rows.append([lines, *map(str, counts), *map(duration, times), figure(times[0] / times[1])])
    headers = ["lines", "outages", "failed", "1 worker", f"{chosen.workers} workers", "speed-up"]
    show(headers, rows, f"{chosen.case}, 5 s for each outage. The tables are equal to the bit.")


if __name__ == "__main__":
    main()
