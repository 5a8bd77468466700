"""The progress bar, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

# A log file gets a line this often, in place of a moving bar.
_LINE_SECONDS = 30.0


@contextmanager
def progress_bar(
    title: str, total: int, *, shown: bool, transient: bool = False
) -> Iterator[Callable[[int], None]]:
    """Yields the function that advances the bar."""
    console = Console(stderr=True)
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
        console=console,
        # Outside a terminal, a transient bar would leave an empty line.
        disable=not shown or (transient and not console.is_terminal),
        transient=transient,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task, printed = bar.add_task(title, total=total), time.monotonic()

    def advance(amount: int) -> None:
        nonlocal printed
        bar.advance(task, amount)
        if shown and not console.is_terminal and time.monotonic() - printed > _LINE_SECONDS:
            console.print(bar.get_renderable())
            printed = time.monotonic()

    with bar:
        yield advance
