"""The stored outcomes of a study's cells, and those that it has no present use for."""

import copy
import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from sizepower.cell import Labels
from sizepower.errors import InputError
from sizepower.numerics.arrays import ABSENT, Index
from sizepower.numerics.spans import Spans, runs_of
from sizepower.parts import digest
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.store import rows
from sizepower.store.row_files import Address, Place, RowFiles, Rows, places_in
from sizepower.store.row_groups import RowGroups, StoredGroup, Stretch

_MANY_ROWS = 1_000_000


class Stored(Protocol):
    """A cell, as far as the store needs to know it."""

    @property
    def labels(self) -> Labels: ...
    @property
    def content(self) -> str: ...
    @property
    def replications(self) -> int: ...


def _address(cell: Stored) -> Address:
    return cell.content, _hash(cell.labels)


@functools.lru_cache(maxsize=2**17)
def _hash(labels: Labels) -> str:
    return digest(*labels)[:12]


def encoded(computed: Sequence[tuple[Stored, int, Outcome]]) -> list[RowGroups]:
    """Cells' outcomes, each from some first replication, in the form that the store takes."""
    groups: list[RowGroups] = []
    for batch in rows.in_batches(_cut(computed), lambda one: len(one[2]) * len(one[2].outputs)):
        stretches = [
            Stretch(*_address(cell), start, start + len(outcome), not outcome.usable.all())
            for cell, start, outcome in batch
        ]
        table = rows.table_of([(cell.labels, start, outcome) for cell, start, outcome in batch])
        groups += rows.row_groups(table, stretches)
    return groups


def _cut(computed: Iterable[tuple[Stored, int, Outcome]]) -> Iterator[tuple[Stored, int, Outcome]]:
    """The outcomes in pieces that each fit a row group."""
    for cell, start, outcome in computed:
        step = max(1, rows.GROUP_VALUES // max(1, len(outcome.outputs)))
        for first in range(0, len(outcome), step):
            yield cell, start + first, outcome.take(slice(first, first + step))


class OutcomeStore:
    def __init__(
        self, folder: Path, verify_claim: Callable[[], None], before_removal: Callable[[], None]
    ) -> None:
        self.files, self._before_removal = RowFiles(folder, verify_claim), before_removal
        self._superseded = functools.partial(RowFiles, folder.parent / "superseded", verify_claim)

    def missing(self, cell: Stored, wanted: range) -> list[range]:
        """The gaps among some of the cell's replications."""
        return Spans(place.stretch.span for place in self._of(cell)).gaps(wanted)

    def read(self, cell: Stored, count: int) -> Outcome:
        """Whatever is stored of the cell's first `count` replications, in order."""
        if len(places := list(self._first(cell, count))) == 1:
            return self.files.outcome(places[0])
        # The outputs can be wide, so they go straight to their place, and are never held twice.
        edges = [0, *itertools.accumulate(len(place.rows) for place in places)]
        outputs, pieces = defaultdict[str, Any](lambda: np.full(edges[-1], ABSENT)), []
        for place, (start, stop) in zip(places, itertools.pairwise(edges), strict=True):
            pieces.append(replace(piece := self.files.outcome(place), outputs={}))
            for name, values in piece.outputs.items():
                outputs[name][start:stop] = values
        if count > _MANY_ROWS:
            pa.default_memory_pool().release_unused()  # Arrow would keep what the pieces took
        return replace(concatenate(pieces), outputs=dict(outputs))

    def stretches(self, cell: Stored, count: int) -> Iterator[tuple[int, Outcome | None]]:
        """Each stored stretch of the first `count` replications: its start, and None if damaged."""
        for place in self._first(cell, count):
            try:
                yield place.stretch.start, self.files.outcome(place)
            except InputError:
                yield place.stretch.start, None

    def near(self, cell: Stored, fraction: float, count: int) -> tuple[Index, Outcome]:
        """Some successes that lie about this far through a cell's stored replications."""
        places = list(self._first(cell, cell.replications))
        edges = np.cumsum([0, *(len(place.rows) for place in places)])
        aim = fraction * (edges[-1] - 1)
        for k in np.argsort(np.abs(np.clip(aim, edges[:-1], edges[1:] - 1) - aim), kind="stable"):
            with suppress(InputError):  # a damaged file in `superseded`
                outcome = self.files.outcome(places[k])
                if len(rows := np.flatnonzero(outcome.usable)):
                    rows = rows[np.argsort(np.abs(edges[k] + rows - aim), kind="stable")[:count]]
                    return places[k].stretch.start + rows, outcome.take(rows)
        return np.empty(0, int), concatenate([])

    def failures(self, cell: Stored) -> dict[int, str]:
        """The cause of each stored failure, by its replication."""
        causes: dict[int, str] = {}
        for place in self._of(cell):
            if place.stretch.has_failures:
                error = self.files.outcome(place).error
                failed = np.flatnonzero(error != "")
                causes |= dict(
                    zip((place.stretch.start + failed).tolist(), error[failed], strict=True)
                )
        return causes

    @property
    def checksum(self) -> str:
        """Changes whenever the stored rows do."""
        return digest(sorted(g.checksum for groups in self.files.groups.values() for g in groups))

    def _of(self, cell: Stored) -> list[Place]:
        return sorted(self.files.places.get(_address(cell), ()), key=lambda p: p.stretch.start)

    def _first(self, cell: Stored, count: int) -> Iterator[Place]:
        for place in self._of(cell):
            if (start := place.stretch.start) < count:
                yield place if place.stretch.stop <= count else place.within(range(start, count))

    def arrange(self, cells: Iterable[Stored], *, keep_others: bool = False) -> None:
        """Leave in the folder exactly the intact outcomes of these cells, each of them once.

        Outcomes stored under other labels, or set aside by an earlier edit, are taken up again.
        Files of format 1 go the same way: they are set aside, and their rows are taken up.
        """
        wanted, files, superseded = {_address(c): c for c in cells}, self.files, self._superseded()
        while files.unreadable:
            path = files.unreadable.pop()
            is_ours = path.suffix == ".parquet"
            files.report_damage(path, _DAMAGED if is_ours else "does not belong to this run")
            path.unlink(missing_ok=True)
        seen: dict[Address, Spans] = defaultdict(Spans)
        for path, groups in list(files.groups.items()):
            intact = list(filter(StoredGroup.is_intact, groups))
            kept, spare = [], []
            for place in places_in(intact):
                address, span = place.stretch[:2], place.stretch.span
                if place.group.position is None or not (keep_others or address in wanted):
                    spare.append(place)
                else:
                    kept += [
                        place if gap == span else place.within(gap)
                        for gap in seen[address].add(span)
                    ]
            if intact != groups:
                files.report_damage(path, _DAMAGED)
            if spare and not kept and intact == groups:
                files.hand_over(path, superseded)
            elif kept != list(places_in(groups)):
                superseded.copy_in(map(files.rows, spare))
                files.reduce(path, kept)
        self._take_up(wanted.values(), [files, superseded])
        for path, groups in list(superseded.groups.items()):
            places = list(places_in(groups))
            kept = [
                place
                for place in places
                if not (cell := wanted.get(place.stretch[:2]))
                or self.missing(cell, place.stretch.span)
            ]
            if kept != places and all(map(StoredGroup.is_intact, groups)):
                superseded.reduce(path, kept)

    def take_from(
        self, others: Sequence[OutcomeStore], cells: Sequence[Stored], *, replacing: bool
    ) -> None:
        """Copy in what other stores have of these cells, perhaps in place of what this one has."""
        if replacing and self.files.groups:
            groups = (
                g for other in others for in_file in other.files.groups.values() for g in in_file
            )
            theirs: dict[Address, Spans] = defaultdict(Spans)
            for place in places_in(filter(StoredGroup.is_intact, groups)):
                theirs[place.stretch[:2]].add(place.stretch.span)
            self._narrow(
                self.files, lambda place: theirs[place.stretch[:2]].gaps(place.stretch.span)
            )
        for other in others:
            self._take_up(cells, [other.files])

    def _narrow(self, files: RowFiles, keep: Callable[[Place], list[range]]) -> None:
        """Cut each stretch down to the replications that `keep` gives for it."""
        for path, groups in list(files.groups.items()):
            places = list(places_in(groups))
            if (kept := [p.within(span) for p in places for span in keep(p)]) != places:
                self._before_removal()
                is_intact = functools.cache(StoredGroup.is_intact)
                files.reduce(path, [place for place in kept if is_intact(place.group)])

    def _take_up(self, cells: Iterable[Stored], sources: list[RowFiles]) -> None:
        by_content = defaultdict(list)
        for cell in cells:
            by_content[cell.content].append(cell)
        offered = [
            (source, place)
            for source in sources
            for groups in source.groups.values()
            for place in places_in(groups)
            if place.stretch.content in by_content
        ]
        held = {
            _address(cell): Spans(place.stretch.span for place in self._of(cell))
            for content in {place.stretch.content for _, place in offered}
            for cell in by_content[content]
        }
        is_intact = functools.cache(StoredGroup.is_intact)
        shared: dict[str, Spans] = defaultdict(Spans)

        def copies(source: RowFiles, place: Place, cell: Stored, span: range) -> Iterator[Rows]:
            address = _address(cell)
            if held[address].gaps(span) and is_intact(place.group):
                for gap in held[address].add(span):
                    stretch, table = source.rows(place.within(gap))
                    yield stretch._replace(labels=address[1]), rows.relabelled(table, cell.labels)

        def all_copies() -> Iterator[Rows]:
            owners = {_address(cell): cell for twins in by_content.values() for cell in twins}
            for source, place in offered:
                content, span = place.stretch.content, place.stretch.span
                if owner := owners.get(place.stretch[:2]):
                    yield from copies(source, place, owner, span)
                # Many cells may have one content, and one copy of each replication serves them all.
                if (owner is None or len(by_content[content]) > 1) and is_intact(place.group):
                    for new in shared[content].add(span):
                        for cell in by_content[content]:
                            needed = range(new.start, min(new.stop, cell.replications))
                            yield from copies(source, place, cell, needed)

        self.files.copy_in(all_copies())

    def renamed(self, contents: Callable[[str], str]) -> OutcomeStore:
        """This store for reading, with other contents than it has on disk."""
        self.files.rename(contents)
        return self

    def retirements(self) -> dict[str, set[str]]:
        """The contents of the outcomes that were retired with each mark."""
        by_mark = defaultdict(set)
        for name, _ in self._superseded().places:
            if (parts := name.partition("-"))[2]:
                by_mark[parts[2]].add(parts[0])
        return by_mark

    def retired(self, mark: str) -> OutcomeStore:
        """The outcomes that were retired with a mark, for reading."""
        store, suffix = copy.copy(self), f"-{mark}"
        store.files = self._superseded()
        return store.renamed(lambda name: name.removesuffix(suffix) if suffix in name else "")

    def discard_retired(self, mark: str) -> None:
        def others(place: Place) -> list[range]:
            return [] if place.stretch.content.endswith(f"-{mark}") else [place.stretch.span]

        self._narrow(self._superseded(), others)

    def retire(self, cells: Iterable[Stored], mark: str = "") -> None:
        """Move these cells' outcomes to `superseded`, under a content that no cell has.

        Only with a mark can they be found again.
        """
        contents, superseded = {cell.content for cell in cells}, self._superseded()
        self._before_removal()
        for files in superseded, self.files:
            for path, groups in list(files.groups.items()):
                if all(s.content not in contents for group in groups for s in group.stretches):
                    continue
                places = list(places_in(filter(StoredGroup.is_intact, groups)))
                retired = [
                    (stretch._replace(content=f"{stretch.content}-{mark}"), table)
                    for stretch, table in (
                        files.rows(p) for p in places if p.stretch.content in contents
                    )
                ]
                files.reduce(path, [p for p in places if p.stretch.content not in contents])
                superseded.copy_in(retired)

    def forget_failures(self, cells: Iterable[Stored], is_due: Callable[[str], bool]) -> None:
        """Remove the failures with some causes, so that their replications count as missing."""
        contents = {cell.content for cell in cells}

        def others(files: RowFiles, place: Place) -> list[range]:
            stretch = place.stretch
            if stretch.has_failures and stretch.content in contents:
                with suppress(InputError):  # a damaged file in `superseded`
                    error = files.outcome(place).error
                    if due := {cause for cause in {*error} if cause and is_due(cause)}:
                        return runs_of(
                            stretch.start + np.flatnonzero([e not in due for e in error])
                        )
            return [stretch.span]

        # A copy under an earlier label would bring the failures back.
        for files in self._superseded(), self.files:
            self._narrow(files, functools.partial(others, files))


_DAMAGED = "is damaged, and what it lost will be recomputed"
