"""A progress bar for long loads, on a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from manuredb.cli.output import printable


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None] | None]:
    """It leaves nothing on the screen."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:

        def show(task: str, share: float | None) -> None:
            if bar.tasks and bar.tasks[0].description != printable(task):
                bar.remove_task(bar.task_ids[0])
            if not bar.tasks:
                bar.add_task(printable(task), total=None if share is None else 1)
            bar.update(bar.task_ids[0], completed=share)

        yield show
