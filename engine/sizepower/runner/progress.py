"""The progress bars, on standard error or in a notebook."""

import html
import time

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


class Bar:
    """A progress bar that shows nothing."""

    def advance(self, amount: int) -> None:
        pass

    def close(self) -> None:
        pass


class Bars:
    """The progress bars of the stages that run at one time."""

    def __init__(self, *, shown: bool) -> None:
        self._shown, self._display = shown, _display()

    def start(self, title: str, total: int, *, transient: bool) -> Bar:
        """A `transient` bar vanishes when it is closed."""
        if not self._shown:
            return Bar()
        if self._display.console.is_jupyter:
            return _InNotebook(title, total, transient)
        if not self._display.tasks:
            self._display = _display()
        return _OnConsole(self._display, title, total, transient)


def _display() -> Progress:
    console = Console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
        console=console,
        disable=not console.is_terminal,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=1 / _REFRESH_SECONDS,
    )


class _OnConsole(Bar):
    def __init__(self, display: Progress, title: str, total: int, transient: bool) -> None:
        self._display, self._transient, self._printed = display, transient, time.monotonic()
        self._id = display.add_task(title, total=total)
        display.start()

    def advance(self, amount: int) -> None:
        self._display.advance(self._id, amount)
        if self._display.disable and time.monotonic() - self._printed > _LINE_SECONDS:
            self._print()

    def _print(self) -> None:
        tasks = [task for task in self._display.tasks if task.id == self._id]
        self._display.console.print(self._display.make_tasks_table(tasks))
        self._printed = time.monotonic()

    def close(self) -> None:
        if self._id not in self._display.task_ids:
            return
        if not self._transient:
            self._print()
        self._display.remove_task(self._id)
        if not (self._display.tasks or self._display.disable):
            self._display.stop()


class _InNotebook(Bar):
    """Rich's own bar needs ipywidgets there. An output that is updated in place needs nothing."""

    def __init__(self, title: str, total: int, transient: bool) -> None:
        from IPython.display import DisplayHandle

        self._title, self._total, self._transient, self._done = title, total, transient, 0
        self._started = self._drawn = time.monotonic()
        self._output = DisplayHandle()
        self._output.display(self._bar(), raw=True)

    def _bar(self) -> dict[str, str]:
        text = f"{self._done / self._total:.0%}, {time.monotonic() - self._started:.0f} s"
        meter = f'<progress value="{self._done}" max="{self._total}"></progress>'
        return {
            "text/plain": f"{self._title} {text}",
            "text/html": f"{html.escape(self._title)} {meter} {text}",
        }

    def advance(self, amount: int) -> None:
        self._done += amount
        if time.monotonic() - self._drawn > _REFRESH_SECONDS:
            self._output.update(self._bar(), raw=True)
            self._drawn = time.monotonic()

    def close(self) -> None:
        blank = {"text/plain": "", "text/html": ""}
        self._output.update(blank if self._transient else self._bar(), raw=True)
