"""The loop that hands the stages of studies to a pool of workers, and takes in the results."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol

from sizepower.errors import RunError
from sizepower.runner.planner import Costs, Planner
from sizepower.runner.progress import Bar, Bars
from sizepower.runner.stage import Stage, Steps
from sizepower.runner.tasks import Done, Task


class UnfinishedError(RunError):
    """The machine failed on some replications at every try. All other work is done."""


class Pool(Protocol):
    def has_room(self) -> bool: ...

    def submit(self, stage: Stage, planner: Planner) -> None:
        """Start the planner's next task."""

    def finished(self) -> Iterator[tuple[Stage, Task, Done]]:
        """The tasks that have finished, after a short wait if there is none."""

    def release(self, stage: Stage) -> None:
        """Forget a stage that is over."""


@dataclass
class _Active:
    study: int
    planner: Planner
    bar: Bar
    in_flight: int = 0


def drive[T](studies: Sequence[Steps[T]], pool: Pool, costs: Costs, bars: Bars) -> list[T]:
    """What each study returns. A later study gets the workers that the earlier ones leave idle."""
    waiting, active = deque(range(len(studies))), dict[Stage, _Active]()
    results: dict[int, T] = {}
    unfinished: list[UnfinishedError] = []

    def resume(study: int, answer: Any) -> None:
        try:
            stage = studies[study].send(answer)
        except StopIteration as end:
            results[study] = end.value
        except UnfinishedError as error:
            unfinished.append(error)
        else:
            planner = Planner(stage.workload.cells, stage.gaps, costs)
            bar = bars.start(stage.title, planner.total, transient=stage.transient)
            active[stage] = _Active(study, planner, bar)

    def fill() -> None:
        while pool.has_room():
            if ready := [stage for stage, state in active.items() if state.planner]:
                stage = min(ready, key=lambda stage: active[stage].study)
                pool.submit(stage, active[stage].planner)
                active[stage].in_flight += 1
            elif waiting:
                resume(waiting.popleft(), None)
            else:
                return

    try:
        while waiting or active:
            fill()
            for stage, task, done in pool.finished() if active else ():
                state = active[stage]
                stage.record(done)
                state.bar.advance(state.planner.record(task, done))
                state.in_flight -= 1
            for stage, state in list(active.items()):
                stage.on_tick()
                state.bar.advance(0)
                if not (state.planner or state.in_flight):
                    state.bar.close()
                    pool.release(stage)
                    del active[stage]
                    resume(state.study, state.planner.given_up)
    except BaseException as error:
        for state in active.values():
            state.bar.close()
        # Each study saves what it has, and lets go of its folder.
        for steps in studies:
            with suppress(BaseException):
                steps.throw(error)
        raise
    if unfinished:
        raise RunError("\n".join(map(str, unfinished)))
    return [results[study] for study in range(len(studies))]
