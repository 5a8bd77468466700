"""Forecast a study's time and disk from a short pilot."""

import dataclasses
from collections.abc import Sequence

import pandas as pd
from threadpoolctl import threadpool_limits

from sizepower.cell import Cell
from sizepower.procedures.outcome import Outcome
from sizepower.runner.computing import reference_cells
from sizepower.runner.planner import pieces_of
from sizepower.runner.tasks import Task, TaskPiece
from sizepower.runner.workload import Workload
from sizepower.store.rows import encode, table_of

_PILOT_SECONDS = 4.0
_MOST_PILOTS = 60
_PILOT_REFERENCE = 200
_LONGEST_PILOT = 1024


def cost_forecast(cells: Sequence[Cell]) -> pd.DataFrame:
    """CPU seconds and bytes for each DGP, n and sweep point, and for each reference.

    A study with many of them is piloted at evenly spaced ones, and the rest are scaled by n.
    """
    references = reference_cells(cells)
    short = [
        dataclasses.replace(r, replications=min(r.replications, _PILOT_REFERENCE))
        for r in references
    ]
    with threadpool_limits(1):
        outcomes = {
            cell.labels.point: Workload([cell], {}).outcomes((0,), range(cell.replications))[0]
            for cell in short
        }
        workload = Workload([*references, *cells], outcomes)
        tasks = pieces_of(workload.cells, [[range(cell.replications)] for cell in workload.cells])
        stride = -(-len(tasks) // _MOST_PILOTS)
        rows = []
        for number, task in enumerate(tasks):
            first = workload.cells[task.cells[0]]
            if number % stride == 0:
                seconds, size, failed = _pilot(workload, task, _PILOT_SECONDS * stride / len(tasks))
                piloted_n = first.design.n
            count, point = (
                len(task.span),
                first.labels.point if first not in references else "reference",
            )
            cost = count * seconds * first.design.n / piloted_n
            rows.append(
                (*first.labels[:2], point, len(task.cells), count, cost, count * size, failed)
            )
    columns = [
        "dgp",
        "n",
        "point",
        "procedures",
        "replications",
        "seconds",
        "bytes",
        "failure_share",
    ]
    return pd.DataFrame(rows, columns=columns)


def _pilot(workload: Workload, task: TaskPiece, budget: float) -> tuple[float, float, float]:
    """Seconds and bytes per replication, and the share that failed."""
    count = 1
    while True:
        done = workload.run(Task([task._replace(span=range(count))]))
        if count >= min(len(task.span), _LONGEST_PILOT) or (
            count > 1 and done.seconds > budget / 2
        ):
            break
        count = min(count * (2 if done.seconds > budget else 8), len(task.span), _LONGEST_PILOT)
    labels = workload.cells[task.cells[0]].labels

    def growth(outcome: Outcome) -> float:
        whole, one = (
            len(encode(table_of([(labels, 0, o)]))) for o in (outcome, outcome.take(slice(1)))
        )
        return max(whole - one, 0) / max(count - 1, 1)

    outcomes = [computed.outcome for computed in workload.packed(done).computed]
    failed = sum(int((~outcome.usable).sum()) for outcome in outcomes)
    return done.seconds / count, sum(map(growth, outcomes)), failed / count / len(task.cells)
