"""The code that runs on a dask worker."""

from types import SimpleNamespace

import pytest

from sizepower.runner import remote


def test_a_task_that_starts_after_its_run_has_ended_does_not_wait(monkeypatch):
    worker = SimpleNamespace(plugins={}, address="address", name="name")
    remote.RunOnWorker("run", "version").teardown(worker)
    monkeypatch.setattr(remote, "get_worker", lambda: worker)
    clock = SimpleNamespace(monotonic=lambda: 0, sleep=lambda _: pytest.fail("it waited"))
    monkeypatch.setattr(remote, "time", clock)
    assert isinstance(remote.perform("run", "workload", [], b"")[2], KeyError)
