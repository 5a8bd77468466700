"""Run the searches of `solve` side by side, with their replications kept in a run folder."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sizepower.analysis.crossing import Crossing, CrossingSearch, SearchSteps
from sizepower.analysis.probes import Probe
from sizepower.analysis.summary import summarise
from sizepower.cell import Cell, Labels
from sizepower.dgps.dgp import has_fixed_draws
from sizepower.errors import InputError
from sizepower.measures.measure import is_rate, partner_of
from sizepower.measures.named import measure_of
from sizepower.measures.results import NOTHING, Results
from sizepower.plugins.trial_calls import Calls
from sizepower.runner.computing import require_none
from sizepower.runner.keeping import keep_samples
from sizepower.runner.stage import Steps
from sizepower.runner.trials import trial_calls
from sizepower.runner.updating import StoreUpdater
from sizepower.runner.workers import Workers
from sizepower.store.csv_files import as_csv
from sizepower.store.files import write_whole
from sizepower.store.folder import SOLUTION, RunFolder
from sizepower.store.manifest import Manifest
from sizepower.study.messages import at, in_file
from sizepower.study.outline import can_have, check_measures
from sizepower.study.probing import Curve, Probing
from sizepower.study.study import Study

logger = logging.getLogger(__name__)

_JAGGED = (
    "The DGP's fixed draws, such as fixed regressors, are unrelated from one sample size to the "
    "next. The curve is therefore jagged, the answer may miss the target, and it has no interval. "
    "Remove `fixed` to solve for the average over the designs."
)

Wanted = Mapping[Curve, Mapping[float, int]]
"""The replications that each curve is to have at some values of the key."""


def solve(probing: Probing, folder: RunFolder, workers: Workers) -> Steps[pd.DataFrame]:
    """A row for each curve that has the measure. It is also written to the folder."""
    scanned = probing.scanned()
    with folder.claimed():
        workers.reach()
        title, timeout = f"{scanned.name}, solving", probing.settings.timeout
        updater = StoreUpdater(title, folder, timeout, transient=True)
        earlier = folder.check_writable()
        scanned = scanned.keyed_as_in(earlier.plugins or ()) if earlier else scanned
        prober = _Prober(probing, updater, (yield from _calls(probing, scanned, earlier)))
        crossings = yield from prober.crossings(scanned)
        solution = pd.DataFrame(
            [prober.row(curve, crossing) for curve, crossing in crossings.items()]
        )
        prober.finish()
        write_whole(folder.path / SOLUTION, as_csv(solution).encode())
    return solution


def _calls(probing: Probing, scanned: Study, earlier: Manifest | None) -> Steps[dict[Curve, Calls]]:
    """What each curve's plug-in gives anywhere in the range."""
    by_curve: dict[Curve, Calls] = defaultdict(Calls)
    by_cell = yield from trial_calls(scanned.name, scanned.cells, probing.settings.timeout, earlier)
    for cell, calls in by_cell.items():
        known = by_curve[curve := probing.curve(cell.labels)]
        results = tuple(dict.fromkeys([*known.results, *calls.results]))
        by_curve[curve] = Calls(
            results, known.flaw or calls.flaw, known.wrong_tails + calls.wrong_tails
        )
    return by_curve


class _Prober:
    def __init__(self, probing: Probing, updater: StoreUpdater, calls: dict[Curve, Calls]) -> None:
        self.probing, self.updater, self.calls = probing, updater, calls
        self.folder, self.store = updater.folder, updater.store
        self.measure = probing.measure
        self.cells: dict[Labels, Cell] = {}
        """The cells simulated so far, each with the most replications that it has had."""

    def crossings(self, scanned: Study) -> Steps[dict[Curve, Crossing]]:
        probing, goal = self.probing, self.probing.goal
        curves = self._curves(scanned)
        constant = Crossing(notes=(f"The measure does not depend on {goal.key}.",))
        crossings = dict.fromkeys(curves, constant)
        searches: dict[Curve, SearchSteps[Crossing]] = {
            curve: CrossingSearch(
                probing.axis, goal.target, goal.precision, is_rate=is_rate(self.measure)
            ).steps()
            for curve, varies in curves.items()
            if varies
        }
        wanted = {curve: next(search) for curve, search in searches.items()}
        while wanted:
            probes, wanted = (yield from self._probes(wanted)), {}
            for curve, by_value in probes.items():
                if all(probe is None for probe in by_value.values()):
                    del crossings[curve]
                    continue
                try:
                    wanted[curve] = searches[curve].send(
                        {x: probe or Probe(NOTHING, 0) for x, probe in by_value.items()}
                    )
                except StopIteration as end:
                    crossings[curve] = end.value
        if not crossings.keys() & searches.keys():
            raise InputError(
                f"no cell has '{self.measure}'. Check that the output or true value that this "
                "measure needs exists"
            )
        return crossings

    def _curves(self, scanned: Study) -> dict[Curve, bool]:
        """The curves that may have the measure, and whether the key changes their outcomes."""
        probing = self.probing
        calls = {cell.labels: self.calls[probing.curve(cell.labels)] for cell in scanned.cells}
        cells = {cell.labels: cell for cell in scanned.with_calls(calls).cells}
        with in_file(scanned.source.file), at("measure"):
            check_measures(list(cells.values()))
        (self.measure,) = next(iter(cells.values())).measures
        if is_rate(self.measure) and not 0 < probing.goal.target < 1:
            raise InputError(
                f"{self.measure} is a rate, so give a target between 0 and 1, such as 0.8"
            )
        contents = defaultdict(set)
        for cell in filter(lambda cell: can_have(cell, self.measure), cells.values()):
            other = cells.get(partner_of(self.measure, cell) or cell.labels, cell)
            deciding = cell.content, other.content, repr(cell.design.truth)
            contents[probing.curve(cell.labels)].add(deciding)
        if all(len(versions) == 1 for versions in contents.values()):
            raise InputError(f"no cell with '{self.measure}' depends on the key {probing.key}")
        return {curve: len(versions) > 1 for curve, versions in contents.items()}

    def _probes(self, wanted: Wanted) -> Steps[dict[Curve, dict[float, Probe | None]]]:
        probing = self.probing
        places = [(curve, x) for curve, values in wanted.items() for x in values]
        built = {cell.labels: cell for cell in probing.cells(places, self.calls)}
        counts: dict[Labels, int] = defaultdict(int)
        for curve, x in places:
            if cell := built.get(probing.labels(curve, x)):
                for labels in built.keys() & {cell.labels, partner_of(self.measure, cell)}:
                    counts[labels] = max(counts[labels], wanted[curve][x])
        yield from self._simulate(
            [replace(built[labels], replications=n) for labels, n in counts.items()]
        )
        return {
            curve: {x: self._probe(probing.labels(curve, x), count) for x, count in sizes.items()}
            for curve, sizes in wanted.items()
        }

    def _simulate(self, cells: list[Cell]) -> Steps[None]:
        new = [cell for cell in cells if cell.labels not in self.cells]
        for cell in cells:
            if cell.replications > getattr(self.cells.get(cell.labels), "replications", 0):
                self.cells[cell.labels] = cell
        self.folder.begin(self._manifest())
        self.updater.arrange(list(self.cells.values()))
        yield from self.updater.revise(new)
        yield from self.updater.update({c: range(c.replications) for c in self.cells.values()})
        require_none(self.updater.lost)

    def _results(self, labels: Labels, count: int | None = None) -> Results | None:
        if (cell := self.cells.get(labels)) is None:
            return None
        return self.updater.results(cell, count or cell.replications)

    def _probe(self, labels: Labels, count: int) -> Probe | None:
        """A probe of the first `count` replications, so no curve's answer depends on others."""
        if (results := self._results(labels, count)) is None:
            return None
        with np.errstate(all="ignore"):
            estimate = measure_of(self.measure, results).estimate(
                results, lambda other: self._results(other, count)
            )
        if estimate is None:
            return None if len(results.usable) else Probe(NOTHING, count)
        cell, is_adjusted = results.cell, self.measure.startswith("adjusted@")
        outside = partner_of(self.measure, cell) if is_adjusted else "".join(cell.references)
        is_lasting = (
            cell.references and not is_adjusted and self.measure.startswith(("reject@", "gain"))
        )
        floor, usable = estimate.outside_se if is_lasting else 0, results.outcome.usable
        numbers = np.flatnonzero(usable) if usable.sum() == len(estimate.influence) else None
        return Probe(estimate, count, cell.origin, str(outside), floor, numbers)

    def row(self, curve: Curve, crossing: Crossing) -> dict[str, object]:
        notes = list(crossing.notes)
        for x in crossing.rests_on:
            if results := self._results(self.probing.labels(curve, x)):
                measure = measure_of(self.measure, results)
                caveats = measure.caveats(results, self._results)
                notes += [f"{c.text} {c.detail}." if c.detail else c.text for c in caveats]
                notes += _failures(results, f"At {x:g}")
                if other := measure.other(results.cell, self._results):
                    notes += _failures(other, f"For {other.cell.labels}")
        cells = [cell for labels, cell in self.cells.items() if self.probing.curve(labels) == curve]
        if _redraws_fixed_values(cells):
            notes.insert(0, _JAGGED)
            crossing = crossing._replace(low=math.nan, high=math.nan)
        return {
            "dgp": curve.dgp,
            **({} if curve.n is None else {"n": curve.n}),
            "procedure": curve.procedure,
            **self.probing.columns(curve),
            "measure": self.measure,
            **dict(zip(("value", "low", "high"), map(float, crossing[:3]), strict=True)),
            "replications": sum(cell.replications for cell in cells),
            "note": " ".join(dict.fromkeys(notes)),
        }

    def _manifest(self) -> Manifest:
        goal = dict(self.probing.goal) | {"measure": self.measure}
        study = self.probing.study(self.cells.values())
        return replace(Manifest.of(study, self.folder.path), goal=goal)

    def finish(self) -> None:
        """Summarise every value that was tried, so that the folder is a run like any other."""
        study = self.probing.study(self.cells.values())
        counts = {cell: cell.replications for cell in study.cells}
        summary = summarise(study, self.updater.results, counts, lambda *number: None)
        self.folder.finish(self._manifest(), summary.frame, summary.warnings, summary.labels)
        keep_samples(study, self.folder, self.store)
        self.updater.notices.log()
        reused = sum(counts.values()) - self.updater.computed
        logger.info(
            f"{study.name}: computed {self.updater.computed:,} outcomes and reused {reused:,}, "
            f"in {self.folder.path}"
        )


def _redraws_fixed_values(cells: list[Cell]) -> bool:
    sizes = {(cell.design.n, cell.design.values_per_sample) for cell in cells}
    return len(sizes) > 1 and any(has_fixed_draws(cell.design.dgp) for cell in cells)


def _failures(results: Results, where: str) -> list[str]:
    errors = results.outcome.error[~results.outcome.usable]
    if not len(errors):
        return []
    return [
        f"{where}, {len(errors):,} of {len(results.outcome):,} replications failed: {errors[0]}."
    ]
