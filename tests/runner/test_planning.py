"""Tasks follow each cell's own cost, and studies share the workers."""

import math

from sizepower.plugins.environment import Notices
from sizepower.runner.driver import drive
from sizepower.runner.planner import Costs, Planner
from sizepower.runner.progress import Bars
from sizepower.runner.stage import Stage
from sizepower.runner.tasks import Cost, Done, Task, TaskPiece
from sizepower.runner.workload import Workload
from sizepower.study.study import load_study


def cells_of(dgps, replications):
    definitions = {f"d{k}": {"kind": "normal", "location": k} for k in range(dgps)}
    study = {
        "replications": replications,
        "n": 10,
        "dgps": definitions,
        "procedures": {"t": "t_test"},
    }
    return load_study(study).cells


def tasks_of(cells, costs, workers):
    planner = Planner(cells, [[range(cell.replications)] for cell in cells], costs)
    return [planner.next_task(workers) for _ in iter(planner.__bool__, False)]


def test_cheap_cells_share_tasks_and_a_dear_one_is_cut_up():
    cells, costs = cells_of(200, 100), Costs()
    for cell in cells:
        costs.record([cell], Cost(0.1 if cell is cells[-1] else 1e-6, 1))
    tasks = tasks_of(cells, costs, 2)
    assert len(tasks[0].pieces) == 199
    assert max(len(piece.span) for task in tasks[1:] for piece in task.pieces) <= 10
    assert sum(len(piece.span) for task in tasks for piece in task.pieces) == 200 * 100


def test_a_worker_hands_back_what_its_time_does_not_reach():
    cells = cells_of(2, 10**6)
    done = Workload(cells, {}).run(
        Task([TaskPiece((0,), range(10**6)), TaskPiece((1,), range(9))], 0)
    )
    reached = sum(len(computed.outcome) for computed in done.computed)
    assert 0 < reached <= 2048
    assert [piece[:2] for piece in done.left] == [((0,), range(reached, 10**6)), ((1,), range(9))]


class SlowPool:
    """Has room for many tasks, and finishes one at a time."""

    def __init__(self):
        self.running, self.most_studies = [], 0

    def has_room(self):
        return len(self.running) < 50

    def submit(self, stage, planner):
        self.running.append((stage, planner.next_task(1)._replace(seconds=math.inf), Done()))
        self.most_studies = max(self.most_studies, len({stage for stage, *_ in self.running}))

    def finished(self):
        yield self.running.pop(0)

    def release(self, stage):
        pass


def test_later_studies_take_the_workers_that_earlier_ones_leave_idle():
    def study(name):
        for _ in range(2):
            yield Stage(
                name, Workload(cells_of(1, 8), {}), [[range(8)]], lambda done: None, Notices()
            )
        return name

    pool = SlowPool()
    assert drive([*map(study, "abc")], pool, Costs(), Bars(shown=False)) == [*"abc"]
    assert pool.most_studies == 3
