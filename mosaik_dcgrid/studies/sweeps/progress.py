"""How far a sweep has come, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn


@contextmanager
def counting(done: int, total: int, show: bool | None) -> Iterator[Callable[[], None]]:
    """A bar on a terminal. Elsewhere `show=True` gives a line for each tenth of the cases."""
    console = Console(stderr=True, highlight=False)
    bar = show is not False and (console.is_terminal or console.is_jupyter)
    if done and (show or bar):
        console.print(f"{done} of {total} cases are stored already")
    columns = "cases", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    progress = Progress(*columns, console=console, transient=True)
    task = progress.add_task("", total=total, completed=done)

    def count() -> None:
        nonlocal done
        done += 1
        progress.advance(task)
        if show and not bar and 10 * done // total > 10 * (done - 1) // total:
            console.print(f"{done}/{total} cases")

    if bar:
        with progress:
            yield count
    else:
        yield count
