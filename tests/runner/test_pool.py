"""The driver's handling of workers, on a scripted scheduler and on a user's client."""

import logging
import pickle
import queue
import time
from types import SimpleNamespace

import pytest
from dask_clusters import leftovers
from distributed import Client, LocalCluster
from runs import PLUGIN_STUDY, PLUGINS, assert_same_rows, inline, write

import sizepower as sp
from sizepower.procedures.outcome import failed
from sizepower.runner import dask_pool
from sizepower.runner.computing import compute_gaps
from sizepower.runner.driver import drive
from sizepower.runner.link import Reply
from sizepower.runner.planner import Costs
from sizepower.runner.progress import Bars
from sizepower.runner.roster import Census, Place, Roster, Sighting
from sizepower.runner.tasks import Computed, Done
from sizepower.study.clusters import Scheduler
from sizepower.study.study import load_study

STUDY = {"replications": 4000, "n": 5, "dgps": {"z": "normal"}, "procedures": {"t": "t_test"}}


class Scripted:
    """Stands in for the link. Each wait for a reply takes a second, in which every worker acts.

    A worker is a function of the time. It gives dask's status, None while it is away, `frozen`,
    `sick`, or an exception that its tasks raise.
    """

    address, trouble = "tcp://scheduler:1", ""

    def __init__(self, workers, is_silent=lambda now: False):
        self.workers, self.is_silent, self.now = workers, is_silent, 0
        self.requests, self.places, self.replies, self.seen = {}, {}, [], {}
        self.arrived = SimpleNamespace(get=self.get)
        self.act()

    def keep(self, name, parcel):
        self.workload, _ = pickle.loads(pickle.loads(parcel).payload)

    def drop(self, name):
        pass

    def submit(self, number, request):
        self.requests[number] = request

    def forget(self, number):
        self.requests.pop(number, None)
        self.places.pop(number, None)

    def get(self, timeout):
        if self.replies:
            return self.replies.pop()
        self.now += 1
        assert self.now < 2000, "the run never ends"
        if not self.is_silent(self.now):
            self.act()
        raise queue.Empty

    def act(self):
        states = {name: state for name, of in self.workers.items() if (state := of(self.now))}
        for name, state in states.items():
            status = state if state in ("init", "paused") else "running"
            if state != "frozen" or name not in self.seen:
                self.seen[name] = Sighting(name, "host", 1, status, self.now)
            for number in [n for n, place in self.places.items() if place == name]:
                if state != "frozen":
                    self.replies.append(Reply(number, name, name, self.result(number, state)))
            free = [n for n, r in self.requests.items() if name in (r.workers or [name])]
            if status == "running" and (free := [n for n in free if n not in self.places]):
                self.places[free[0]] = name
        places = {number: Place(name, False) for number, name in self.places.items()}
        self.census = Census({name: self.seen[name] for name in states}, places)

    def result(self, number, state):
        task = pickle.loads(self.requests[number].arguments[-1])
        if state == "sick":
            return Done(lost=[(piece, "OSError: no space") for piece in task.pieces])
        if state == "lacks a file":
            pieces = [
                Computed(0, p.span.start, failed(len(p.span), "no file")) for p in task.pieces
            ]
            return Done(pieces, unreachable="no file")
        if state != "running":
            return state
        # A worker does 100 replications in its time, and hands back the rest.
        first, *others = task.pieces
        done = self.workload.run(task._replace(pieces=[first._replace(span=first.span[:100])]))
        done.left = [p for p in (first._replace(span=first.span[100:]), *others) if p.span]
        return done


@pytest.fixture
def finish(monkeypatch, caplog):
    """Runs the study on scripted workers. Returns the causes of failures."""
    caplog.set_level(logging.INFO)

    def finish(workers, patience=120, **script):
        link = Scripted(workers, **script)
        monkeypatch.setattr(dask_pool, "time", SimpleNamespace(monotonic=lambda: link.now))
        pool = dask_pool.DaskPool(Scheduler(address=link.address, patience=patience), link, None)
        (cell,) = load_study(STUDY).cells
        steps = compute_gaps("", {cell: [range(4000)]}, {}, None)
        ((outcomes, _),) = drive([steps], pool, Costs(), Bars(shown=False))
        assert len(outcomes[cell]) == 4000
        return {*outcomes[cell].error} - {""}

    return finish


def always(state):
    return lambda now: state


def test_a_worker_that_starts_after_a_long_wait_is_not_taken_for_a_paused_one(finish, caplog):
    late = {"job": lambda now: None if now < 70 else "init" if now < 80 else "running"}
    assert not finish(late, patience=1000)
    assert "paused" not in caplog.text


def test_a_pause_has_its_own_clock(finish):
    assert not finish({"a": lambda t: None if t < 70 else "paused" if t < 120 else "running"}, 1000)
    with pytest.raises(sp.RunError, match=r"no worker for 6\d seconds: dask has paused"):
        finish({"a": always("paused")}, patience=1000)


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize(
    "fault", ["sick", "lacks a file", sp.InputError("a module is missing"), OSError("stale")]
)
def test_workers_that_keep_failing_cost_no_replication(finish, caplog, count, fault):
    sick = {f"sick{k}": always(fault) for k in range(count)}
    assert not finish(sick | {"sound": always("running")})
    assert "the worker at sick0 is left out, because it keeps failing" in caplog.text
    assert "the worker at sound" not in caplog.text


def test_work_that_fails_everywhere_is_given_up_and_leaves_no_worker_out(finish, caplog):
    lost = finish({"a": always("sick"), "b": always("sick")})
    assert {cause[:-1] for cause in lost} == {
        "the machine failed: OSError: no space, on the worker at "
    }
    assert finish(dict.fromkeys("abc", always("lacks a file"))) == {"no file"}
    assert "left out" not in caplog.text
    with pytest.raises(sp.InputError, match="wrong shape"):
        finish(dict.fromkeys("abc", always(sp.InputError("wrong shape"))))


def test_workers_that_outdo_each_other_by_chance_are_not_all_left_out():
    (roster := Roster()).update(Census({a: Sighting(a, "", 1, "running", 0) for a in "ab"}, {}), 0)
    first, second = roster["a"], roster["b"]
    roster.failed(first, "a rare sample needs too much memory")
    roster.completed(second, ["a"])
    for worker in second, first, first, second, second:
        roster.failed(worker, "so does this one")
    assert roster.usable.keys() == {"a", "b"}


def test_a_frozen_worker_is_named_within_a_minute_and_its_task_moves(finish, caplog):
    assert not finish({"ice": lambda t: "frozen" if t > 3 else "running", "b": always("running")})
    assert "the worker at ice has not answered for 31 seconds" in caplog.text


def test_a_lone_frozen_worker_is_waited_for(finish, caplog):
    assert not finish({"ice": lambda now: "frozen" if 3 < now < 100 else "running"})
    assert "Waiting for workers" in caplog.text
    with pytest.raises(sp.RunError, match="the worker at ice does not answer"):
        finish({"ice": always("frozen")})


def test_a_silent_scheduler_is_waited_for_and_makes_no_worker_look_frozen(finish, caplog):
    assert not finish({"a": always("running")}, is_silent=lambda now: 3 < now < 100)
    assert "Waiting for the scheduler at tcp://scheduler:1, for 16 seconds" in caplog.text
    assert "Warning" not in caplog.text
    with pytest.raises(sp.RunError, match=r"lost the scheduler .* for 121 seconds"):
        finish({"a": always("running")}, is_silent=lambda now: now > 3)


def test_work_that_only_a_lost_worker_could_take_goes_to_a_new_one(finish):
    workers = {
        "old": always("it has another version"),
        "first": lambda now: "running" if now < 10 else None,
        "second": lambda now: "running" if now > 30 else None,
    }
    assert not finish(workers)


@pytest.fixture
def cluster():
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **where) as cluster:
        yield cluster


def test_a_users_adaptive_cluster_grows_to_the_work_and_its_client_stays_usable(tmp_path, cluster):
    """The samples take long until the cluster has grown to its maximum."""
    pause = f"0.05 * len(x) * (not os.path.exists({str(tmp_path / 'grown')!r}))"
    plugins = PLUGINS.replace("pause * len(x)", pause)
    study = write(tmp_path, PLUGIN_STUDY.replace("300", "6000"), plugins)

    def watch():
        if len(cluster.scheduler.workers) == 8:
            (tmp_path / "grown").touch()
        cluster.loop.call_later(0.2, watch)

    cluster.adapt(minimum=0, maximum=8)
    cluster.loop.add_callback(watch)
    with Client(cluster, set_as_default=False) as client:
        run = sp.run(study, out=tmp_path / "theirs", client=client, progress=False)
        assert (tmp_path / "grown").exists()
        assert not leftovers(client)
        assert client.submit(time.time).result(60)
        with pytest.raises(sp.InputError, match="not both"):
            sp.run(study, client=client, workers=2)
    with pytest.raises(sp.InputError, match="closed"):
        sp.run(study, client=client)
    assert_same_rows(run, inline(study))
