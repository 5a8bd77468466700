"""What the commands print."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from sizepower.analysis.status import failure_causes, label_keys, progress
from sizepower.api.tabulation import shown_tables
from sizepower.cell import Labels
from sizepower.display.formats import BINARY, render
from sizepower.display.formatted import FormattedTable
from sizepower.display.markup import printable
from sizepower.errors import InputError, RunError, folded
from sizepower.numerics.batches import entries_of
from sizepower.store.files import write_whole
from sizepower.store.folder import RunFolder
from sizepower.store.sample_file import save_sample
lazy from sizepower.analysis.comparison import agreement
lazy from sizepower.api.replaying import Replay
lazy from sizepower.display.published import differences
lazy from sizepower.display.solution import solution_table


def width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 120


def tables(folder: RunFolder) -> None:
    print(render(shown_tables(folder, in_words=False), "terminal", width()))


def run(name: str, path: Path) -> None:
    folder = RunFolder(path)
    tables(folder)
    comparison(name, folder.comparison())
    require_usable([folder])


def require_usable(folders: Sequence[RunFolder]) -> None:
    """Fail if a procedure failed on every replication of a cell."""
    for folder in folders:
        if (folder.summary()["replications"] > 0).all():
            continue
        for cell in progress(folder).query("failures == done").itertuples():
            labels = Labels(cell.dgp, cell.n, cell.procedure, cell.point)
            raise RunError(
                f"{labels} failed on every replication: {next(iter(cell.causes))}. "
                f"See `sizepower status {folder.path}`."
            )


def _columns(rows: Sequence[Sequence[object]], indent: str = "") -> None:
    """Left-aligned columns, of which the last wraps."""
    texts = [[printable(str(entry)) for entry in row] for row in rows]
    widths = [max(map(len, column)) + 2 for column in zip(*texts, strict=True)][:-1]
    for *first, last in texts:
        head = indent + "".join(map(str.ljust, first, widths, strict=False))
        lines = textwrap.wrap(last, max(40, width() - len(head)), break_on_hyphens=False)
        print((head + f"\n{' ' * len(head)}".join(lines)).rstrip())


def comparison(paper: str, rows: pd.DataFrame | None) -> None:
    if rows is None:
        return
    if differing := list(differences(rows)):
        print(render(differing, "terminal", width()))
    print(agreement(paper, rows))


def solution(rows: pd.DataFrame, key: str, target: float) -> None:
    print(render([solution_table(rows, key, target)], "terminal", width()), end="")


def forecast(study: str, rows: pd.DataFrame) -> None:
    cells = rows[rows["point"] != "reference"]
    outcomes, seconds = (cells["procedures"] * cells["replications"]).sum(), rows["seconds"].sum()
    print(f"{study} is valid: {cells['procedures'].sum():,} cells, {outcomes:,} outcomes.")
    workers, wait = rows.attrs["workers"], ""
    if workers:
        wait = (
            f", so about {_duration(seconds / workers)} on {workers:,} worker{'s' * (workers > 1)},"
        )
    size = rows["bytes"].sum() / 1e6
    print(f"Forecast: {_duration(seconds)} of CPU time{wait} and {size:,.1f} MB on disk.")
    for row in cells[cells["failure_share"] > 0].head(10).itertuples():
        print(f"In the pilot run, {row.failure_share:.0%} failed on '{row.dgp}' with n = {row.n}.")


def _duration(seconds: float) -> str:
    for unit, length in ("days", 86_400), ("hours", 3600), ("minutes", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.1f} seconds"


def catalogue(entries: pd.DataFrame, what: str | None) -> None:
    """With their parameters if `what` named them, and not if it only searched for them."""
    names = [folded(name) for name in (*entries["group"], *entries["name"])]
    detailed = what is not None and (folded(what) in names or len(entries) == 1)
    for (group, subject), alike in entries.groupby(["group", "subject"], sort=False):
        print(f"{group}: {subject}" if subject else group)
        if detailed and alike["parameters"].any():
            for entry in alike.itertuples():
                print(f"\n  {entry.name}\n{textwrap.indent(entry.description, '    ')}")
                _columns(entry.parameters, indent="      ")
        else:
            summaries = alike["description"].str.partition("\n")[0]
            _columns(list(zip(alike["name"], summaries, strict=True)), indent="  ")
        print()
    if not detailed:
        print("`sizepower list NAME` shows the parameters of a part or of a group.")
    if what is None:
        print("`sizepower list WORD` searches, as in `sizepower list normality`.")


def status(cells: pd.DataFrame) -> None:
    done, wanted = cells["done"].sum(), cells["wanted"].sum()
    finished = (cells["done"] == cells["wanted"]).sum()
    print(
        f"{done:,} of {wanted:,} outcomes are done; {finished} of {len(cells)} cells are complete."
    )
    if damaged := cells["damaged_parts"].sum():
        print(f"Damaged blocks of replications: {damaged}. Run the study again to recompute them.")
    unfinished = cells.query("done < wanted").set_index(label_keys(cells))[["done", "wanted"]]
    failed = f"{cells['failures'].sum():,} failures, with the first replication of each cause:"
    for title, rows in ("Unfinished:", unfinished), (failed, failure_causes(cells)):
        if len(rows):
            print("\n" + render([FormattedTable.of(title, rows)], "terminal", 10_000), end="")
    if not cells["failures"].any():
        print("No replication has failed.")


def require_file(format: str, out: Path | None) -> None:
    """Refuse, before any work, to print a format that is not text."""
    if format in BINARY and out is None:
        raise InputError(
            "this format is not text, so it cannot be printed. Name a file for it with --out"
        )


def write(content: str | bytes, out: Path | None) -> None:
    """Print a file's content, or save it."""
    if out is None:
        print(content, end="")
    else:
        write_whole(out, content.encode() if isinstance(content, str) else content)
        print(out)


def replay(again: Replay, save: Path | None) -> None:
    if save:
        save_sample(again.sample, save)
    named = isinstance(again.sample, dict | pd.DataFrame)
    lines = []
    for name, values in (entries_of(again.sample) if named else {"sample": again.sample}).items():
        text = np.array2string(np.ravel(values), threshold=6, precision=4)
        lines.append((name, f"shape {np.shape(values)}: {text}"))
    _columns([*lines, *again.outcome.items()])
    print(again.traceback, end="")
