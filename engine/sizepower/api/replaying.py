"""One replication again, in this process."""

import logging
import platform
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sizepower.api.arguments import Where
from sizepower.cell import Labels
from sizepower.errors import InputError, cause_of, unknown
from sizepower.numerics.arrays import Array, is_absent
from sizepower.numerics.batches import sample_of
from sizepower.plugins.forms import is_frame, own_copy
from sizepower.procedures.faults import DGP_FAILED, was_stopped
from sizepower.procedures.isolation import witnessing
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.procedures.outputs import aligned, has_labels
from sizepower.runner.computing import compute, compute_gaps, read_references, reference_cells
from sizepower.runner.drawing import Drawer
from sizepower.runner.workers import Workers
from sizepower.runner.workload import Workload
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import ManifestCell
from sizepower.store.rebuilding import cell_in
from sizepower.study.clusters import Inline, Local
from sizepower.version import __version__

logger = logging.getLogger(__name__)

_DIFFERS = "Warning: this result differs from the stored outcome. %s"
_BY_PLUGIN = (
    "A plug-in may read a file that was different or missing then. Otherwise its result depends "
    "on the other samples in its batch, or it takes random numbers from a source other than `rng`."
)
_BY_MACHINE = "The run may have used another processor, or other versions of NumPy and SciPy."
_CHANGED = (
    "Warning: this cell is no longer computed as it was when sizepower %s ran it, so the outcome "
    "may differ from the stored one. Run the study again to bring the folder up to date."
)


@dataclass(frozen=True)
class Replay:
    """The sample and the outcome of one replication, as `replay` returns them.

    Attributes
    ----------
    sample : numpy.ndarray, dict or pandas.DataFrame
        The sample, in the form that the DGP gave it.
    outcome : dict
        Whichever of `statistic`, `pvalue`, `choice` and further outputs the procedure has. If it
        failed, this holds only the `error`.
    exception : BaseException or None
        What the procedure or the DGP raised. You can pass it to `pdb.post_mortem`.
    traceback : str
        The traceback of that exception, or an empty string.
    """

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
    """Draw the sample of one replication again, and rerun a procedure on it.

    Use it to debug a replication that failed. It loads the run's plug-ins. You may leave out
    `dgp`, `n`, `procedure` or `point` if the run has only one.

    Parameters
    ----------
    folder : str, path or Run
        A run folder, or the result of `run`.
    replication : int
        The number of the replication, counted from 0.
    dgp : str, optional
        The label of the DGP.
    n : int, optional
        The sample size.
    procedure : str, optional
        The label of the procedure.
    point : str, optional
        The point of the sweep, written as `"key=value"`.

    Returns
    -------
    Replay
        The sample, the procedure's outcome, and any exception that was raised.

    Raises
    ------
    InputError
        If the labels do not identify one cell, or if its plug-ins have changed since the run.

    Examples
    --------
    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> run = sp.run(study, "cluster=inline", out="results/t", progress=False)
    >>> again = sp.replay(run, 0, n=20)
    >>> again.sample.shape, round(again.outcome["pvalue"], 3)
    ((20,), 0.033)
    """
    run = RunFolder(Path(folder))
    manifest = run.manifest()
    entry = _only(manifest.cells, {"dgp": dgp, "n": n, "procedure": procedure, "point": point})
    if not 0 <= replication < entry.replications:
        raise InputError(
            f"the replications of this cell run from 0 to {entry.replications - 1}. Choose one in "
            "that range"
        )
    cell = cell_in(manifest, entry, run.path)
    is_stale, release = cell.content != entry.content, manifest.software["sizepower"]
    if is_stale and cell.plugins and _keys_code_alike(manifest.software):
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
        with witnessing(raised.append):
            (outcome,) = Workload([cell], references).outcomes((0,), span)
    if stored is not None and not outcome.resembles(stored):
        logger.warning(_DIFFERS, _BY_PLUGIN if cell.plugins else _BY_MACHINE)
    drawn = None
    if not (was_stopped(outcome.error[0]) and outcome.error[0].startswith(DGP_FAILED)):
        with np.errstate(all="ignore"):
            drawn = sample_of(Drawer(cell).batch(span)[0], 0)
    fields = {"statistic": outcome.statistic, "pvalue": outcome.pvalue, "choice": outcome.choice}
    outputs = _as_in_its_cell(outcome, run, entry)
    values = {k: v.tolist()[0] for k, v in (fields | outputs).items() if v is not None}
    sample = None if drawn is None else own_copy(drawn, "frame" if is_frame(drawn) else None)
    if outcome.usable[0]:
        return Replay(sample, values, None)
    causes = (error for error in raised if outcome.error[0].endswith(cause_of(error)))
    return Replay(sample, {"error": outcome.error[0]}, next(causes, None))


def _as_in_its_cell(outcome: Outcome, run: RunFolder, cell: ManifestCell) -> dict[str, Array]:
    """The outputs of one replication, with labelled vectors in the order of the summary."""
    if not has_labels(outcome.outputs):
        return outcome.outputs
    both = concatenate([outcome, run.replications().read(cell, cell.replications)])
    return {name: x[:1] for name, x in aligned(both.outputs)[0].items() if not is_absent(x[:1])[0]}


def _keys_code_alike(versions: dict[str, str]) -> bool:
    """Whether the same plug-in had the same key then as now. The key is a hash of its bytecode."""
    python = tuple(versions["python"].split(".")[:2])
    return versions["sizepower"] == __version__ and python == platform.python_version_tuple()[:2]


def _stored(run: RunFolder, cell: ManifestCell, replication: int) -> Outcome | None:
    for start, outcome in run.replications().stretches(cell, replication + 1):
        if outcome and start + len(outcome) > replication:
            return outcome.take(slice(-1, None))
    return None


def _only(entries: list[ManifestCell], wanted: dict[str, Any]) -> ManifestCell:
    for key in Labels._fields:
        values = list(dict.fromkeys(str(getattr(entry.labels, key)) for entry in entries))
        if wanted[key] is None and len(values) > 1:
            raise InputError(
                f"the run has more than one {key}. Choose one with --{key}: {', '.join(values)}"
            )
        if wanted[key] is not None and str(wanted[key]) not in values:
            raise InputError(unknown(key, wanted[key], values))
        chosen = values[0] if wanted[key] is None else str(wanted[key])
        entries = [entry for entry in entries if str(getattr(entry.labels, key)) == chosen]
    return entries[0]
