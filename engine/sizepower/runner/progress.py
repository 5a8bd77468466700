"""The progress bar, on standard error or in a notebook."""

import html
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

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
_REFRESH_SECONDS = 0.25

Advance = Callable[[int], None]


def progress_bar(
    title: str, total: int, *, shown: bool, transient: bool = False
) -> AbstractContextManager[Advance]:
    """Yields the function that advances the bar. A `transient` bar vanishes when it is full."""
    if not shown:
        return nullcontext(lambda amount: None)
    console = Console(stderr=True)
    if console.is_jupyter:
        return _in_notebook(title, total, transient)
    return _on_console(console, title, total, transient)


@contextmanager
def _on_console(console: Console, title: str, total: int, transient: bool) -> Iterator[Advance]:
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
        console=console,
        # Outside a terminal, a transient bar would leave an empty line.
        disable=transient and not console.is_terminal,
        transient=transient,
        redirect_stdout=False,
        refresh_per_second=1 / _REFRESH_SECONDS,
    )
    task, printed = bar.add_task(title, total=total), time.monotonic()

    def advance(amount: int) -> None:
        nonlocal printed
        bar.advance(task, amount)
        if not console.is_terminal and time.monotonic() - printed > _LINE_SECONDS:
            console.print(bar.get_renderable())
            printed = time.monotonic()

    with bar:
        yield advance


@contextmanager
def _in_notebook(title: str, total: int, transient: bool) -> Iterator[Advance]:
    """Rich's own bar needs ipywidgets there. An output that is updated in place needs nothing."""
    from IPython.display import DisplayHandle

    output, done = DisplayHandle(), 0
    started = drawn = time.monotonic()

    def bar() -> dict[str, str]:
        text = f"{done / total:.0%}, {time.monotonic() - started:.0f} s"
        meter = f'<progress value="{done}" max="{total}"></progress>'
        return {
            "text/plain": f"{title} {text}",
            "text/html": f"{html.escape(title)} {meter} {text}",
        }

    def advance(amount: int) -> None:
        nonlocal done, drawn
        done += amount
        if time.monotonic() - drawn > _REFRESH_SECONDS:
            output.update(bar(), raw=True)
            drawn = time.monotonic()

    output.display(bar(), raw=True)
    try:
        yield advance
    finally:
        output.update({"text/plain": "", "text/html": ""} if transient else bar(), raw=True)
