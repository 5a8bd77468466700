"""One replication again, in this process."""

import logging
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sizepower.api.arguments import Where
from sizepower.errors import InputError, cause_of, unknown
from sizepower.numerics.batches import sample_of
from sizepower.plugins.forms import is_frame, own_copy
from sizepower.procedures.isolation import witnessing
from sizepower.procedures.outcome import Outcome
from sizepower.runner.computing import compute, compute_gaps, read_references, reference_cells
from sizepower.runner.drawing import Drawer
from sizepower.runner.faults import DGP_FAILED, was_stopped
from sizepower.runner.workers import Workers
from sizepower.runner.workload import Workload
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import ManifestCell
from sizepower.store.rebuilding import cell_in
from sizepower.study.cell import Labels
from sizepower.study.clusters import Inline, Local
from sizepower.version import __version__

logger = logging.getLogger(__name__)

_DIFFERS = (
    "Warning: this differs from the stored outcome. A plug-in depends on its batch, "
    "or draws from another source than `rng`."
)
_CHANGED = (
    "Warning: this cell is no longer computed as it was when sizepower %s ran it, so the outcome "
    "may differ from the stored one. Run the study again to bring the folder up to date."
)


@dataclass(frozen=True)
class Replay:
    """A replication's sample, and what the procedure makes of it."""

    sample: Any
    """An array, or else the dict or the DataFrame that the DGP gave."""
    outcome: dict[str, Any]
    """The statistic, p-value, choice and outputs that the procedure has, or its `error`."""
    exception: BaseException | None
    """What the procedure or the DGP raised, for `pdb.post_mortem`."""

    @property
    def traceback(self) -> str:
        return "".join(traceback.format_exception(self.exception)) if self.exception else ""


def replay(
    folder: Where,
    replication: int,
    *,
    dgp: str | None = None,
    n: int | None = None,
    procedure: str | None = None,
    point: str | None = None,
) -> Replay:
    """Draw one replication's sample again and rerun a procedure on it.

    A label may be left out where the run has only one. The run's plug-ins are loaded.
    """
    run = RunFolder(Path(folder))
    manifest = run.manifest()
    entry = _only(manifest.cells, {"dgp": dgp, "n": n, "procedure": procedure, "point": point})
    if not 0 <= replication < entry.replications:
        raise InputError(f"the replications of this cell run from 0 to {entry.replications - 1}")
    cell = cell_in(manifest, entry, run.path)
    is_stale, release = cell.content != entry.content, manifest.software["sizepower"]
    if is_stale and cell.plugins and release == __version__:
        raise InputError(
            f"the code of {entry.labels} has changed since the run, so this would not be the "
            "same replication. Restore the plug-in, or run the study again."
        )
    if is_stale:
        logger.warning(_CHANGED, release)
        simulated = Workers(Inline()).complete(compute("", reference_cells([cell])))
        references = {reference.labels.point: outcome for reference, outcome in simulated.items()}
    else:
        references = read_references(run.references(), reference_cells([cell]))
    span = range(replication, replication + 1)
    stored = None if is_stale else _stored(run, entry, replication)
    raised: list[BaseException] = []
    if stored is not None and was_stopped(stored.error[0]):
        # It would crash or hold this process too.
        with Workers(Local(workers=1)) as workers:
            steps = compute_gaps("", {cell: [span]}, references, manifest.settings.timeout)
            outcome = workers.complete(steps)[0][cell]
    else:
        with witnessing() as raised:
            (outcome,) = Workload([cell], references).outcomes((0,), span)
    if stored is not None and not outcome.resembles(stored):
        logger.warning(_DIFFERS)
    drawn = None
    if not (was_stopped(outcome.error[0]) and outcome.error[0].startswith(DGP_FAILED)):
        with np.errstate(all="ignore"):
            drawn = sample_of(Drawer(cell).batch(span)[0], 0)
    fields = {"statistic": outcome.statistic, "pvalue": outcome.pvalue, "choice": outcome.choice}
    found = {k: v.tolist()[0] for k, v in (fields | outcome.outputs).items() if v is not None}
    sample = None if drawn is None else own_copy(drawn, "frame" if is_frame(drawn) else None)
    if outcome.usable[0]:
        return Replay(sample, found, None)
    causes = (error for error in raised if outcome.error[0].endswith(cause_of(error)))
    return Replay(sample, {"error": outcome.error[0]}, next(causes, None))


def _stored(run: RunFolder, cell: ManifestCell, replication: int) -> Outcome | None:
    for start, outcome in run.replications().stretches(cell, replication + 1):
        if outcome and start + len(outcome) > replication:
            return outcome.take(slice(-1, None))
    return None


def _only(entries: list[ManifestCell], wanted: dict[str, Any]) -> ManifestCell:
    for key in Labels._fields:
        values = list(dict.fromkeys(str(getattr(entry.labels, key)) for entry in entries))
        if wanted[key] is None and len(values) > 1:
            raise InputError(f"say which {key}, with --{key}: {', '.join(values)}")
        if wanted[key] is not None and str(wanted[key]) not in values:
            raise InputError(unknown(key, wanted[key], values))
        chosen = values[0] if wanted[key] is None else str(wanted[key])
        entries = [entry for entry in entries if str(getattr(entry.labels, key)) == chosen]
    return entries[0]
