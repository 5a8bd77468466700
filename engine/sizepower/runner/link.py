"""The driver's connection to a dask scheduler. It has its own thread, so the driver never waits."""

import asyncio
import functools
import inspect
import logging
import pickle
import queue
import threading
import uuid
from collections.abc import AsyncIterator
from concurrent.futures import CancelledError
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple

from distributed import Client, KilledWorker, Security
from distributed.client import ClosedClientError

from sizepower.errors import InputError, cause_of
from sizepower.runner import remote
from sizepower.runner.roster import Census

_CENSUS_SECONDS, _PAUSE_SECONDS, _CLOSE_SECONDS = 0.5, 1.0, 3.0
_STALL_SECONDS = 60.0
NO_ANSWER = "it does not answer"

_version = functools.cache(remote.engine_version)


class Endpoint(NamedTuple):
    address: str
    security: Security | None
    timeout: float
    """The seconds that each step of connecting may take."""


class Request(NamedTuple):
    """A task as it travels."""

    arguments: tuple[Any, ...]
    """Those of `remote.perform`, after the run's name."""
    workers: list[str] | None
    """The addresses of the workers that may take it, or None for any."""


class Reply(NamedTuple):
    number: int
    address: str
    """The worker's, or nothing if that is unknown."""
    name: str
    result: Any


class Link:
    """Keeps the scheduler in step with what the driver wants, and connects again after a break.

    Each connection is a new run to the scheduler, which forgets the last one by itself.
    """

    def __init__(self, endpoint: Endpoint) -> None:
        self.address, self._endpoint = endpoint.address, endpoint
        self.arrived: queue.SimpleQueue[Reply | tuple[Any, ...]] = queue.SimpleQueue()
        """Replies to requests, and messages from the workers."""
        self.census: Census | None = None
        """The latest one. Each is a new object."""
        self.trouble = ""
        """Why there is no connection, while there is none."""
        self._parcels, self._requests = dict[str, bytes](), dict[int, Request]()
        self._changed, self._has_tried = asyncio.Event(), threading.Event()
        self._loop = asyncio.new_event_loop()
        self._main = self._loop.create_task(self._stay_connected())
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def open(self) -> None:
        self._thread.start()
        if not self._has_tried.wait(4 * self._endpoint.timeout) or self.census is None:
            cause = self.trouble or NO_ANSWER
            raise InputError(f"cannot reach a dask scheduler at {self.address}: {cause}")

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._main.cancel)
        self._thread.join(3 * _CLOSE_SECONDS)

    def keep(self, name: str, parcel: bytes) -> None:
        """Workers fetch a workload from the scheduler when they first need it, however late."""
        self._parcels[name] = parcel

    def drop(self, name: str) -> None:
        del self._parcels[name]
        self._loop.call_soon_threadsafe(self._changed.set)

    def submit(self, number: int, request: Request) -> None:
        self._requests[number] = request
        self._loop.call_soon_threadsafe(self._changed.set)

    def forget(self, number: int) -> None:
        """Cancel a request, unless it has its reply."""
        self._requests.pop(number, None)
        self._loop.call_soon_threadsafe(self._changed.set)

    def _serve(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(asyncio.wait([self._main]))

    async def _stay_connected(self) -> None:
        while True:
            try:
                async with self._connected() as run, asyncio.TaskGroup() as group:
                    group.create_task(self._take_censuses(run))
                    await self._send_changes(run, group)
            except Exception as error:
                first = error.exceptions[0] if isinstance(error, ExceptionGroup) else error
                cause = first.__cause__ or first
                trouble = NO_ANSWER if isinstance(cause, TimeoutError) else cause_of(cause)
                if self.census and not self.trouble:
                    notice = f"Warning: the connection to the scheduler broke: {trouble}."
                    self.arrived.put((None, logging.WARNING, notice))
                self.trouble = trouble
                self._has_tried.set()
            if self._main.cancelling():  # a task group puts an error before a cancellation
                return
            await asyncio.sleep(_PAUSE_SECONDS)

    @asynccontextmanager
    async def _connected(self) -> AsyncIterator[_Run]:
        address, security, timeout = self._endpoint
        run = _Run(
            Client(
                address, security=security, timeout=timeout, asynchronous=True, set_as_default=False
            )
        )
        try:
            async with asyncio.timeout(3 * timeout):
                await run.begin()
            yield run
        finally:
            for message in await run.end():
                self.arrived.put(tuple(message))

    async def _take_censuses(self, run: _Run) -> None:
        while True:
            if (answer := await run.ask("census", list(self._requests))) is None:
                raise ConnectionError("the connection closed")
            workers, places, messages = answer
            for message in messages:
                self.arrived.put(tuple(message))
            self.census, self.trouble = Census.of(workers, places), ""
            self._has_tried.set()
            await asyncio.sleep(_CENSUS_SECONDS)

    async def _send_changes(self, run: _Run, group: asyncio.TaskGroup) -> None:
        kept, started = set[str](), dict[int, asyncio.Task[None]]()
        while True:
            self._changed.clear()
            requests, parcels = dict(self._requests), dict(self._parcels)
            for name in kept - parcels.keys():
                await run.ask("drop", name)
            for name in parcels.keys() - kept:
                await run.ask("keep", name, parcels[name])
            kept = set(parcels)
            for number in started.keys() - requests.keys():
                started.pop(number).cancel()
            for number in sorted(requests.keys() - started.keys()):
                started[number] = group.create_task(self._perform(run, number, requests[number]))
            await self._changed.wait()

    async def _perform(self, run: _Run, number: int, request: Request) -> None:
        self.arrived.put(Reply(number, *await run.perform(number, request)))


class _Run:
    """One connection, and what the scheduler holds for it."""

    def __init__(self, client: Any) -> None:
        self._client, self._name = client, f"sizepower-{uuid.uuid4().hex}"

    async def begin(self) -> None:
        await self._client
        # Later requests open connections too. A short stall must not cost all the tasks in flight.
        self._client.rpc.timeout = _STALL_SECONDS
        on_worker = called_on_loading("RunOnWorker", self._name, _version())
        plugin = called_on_loading("RunOnScheduler", self._name, self._client.id, on_worker)
        await self._client.scheduler.register_scheduler_plugin(
            plugin=plugin, name=self._name, idempotent=False
        )

    async def ask(self, request: str, *arguments: Any) -> Any:
        """Call a method of `remote.RunOnScheduler`."""
        if self._client.status != "running":
            raise ConnectionError("the connection closed")
        handler = getattr(self._client.scheduler, self._name)
        return await handler(request=request, arguments=arguments)

    async def perform(self, number: int, request: Request) -> tuple[str, str, Any]:
        """What `remote.perform` gives. It raises only if the connection is at fault."""
        call = called_on_loading("perform", self._name, *request.arguments)
        key = self._name, number
        future = self._client.submit(pickle.loads, call, key=key, workers=request.workers)
        fetch = asyncio.ensure_future(future)
        fetch.add_done_callback(lambda _: fetch.cancelled() or fetch.exception())
        try:
            # Cancelling the fetch would cancel a transfer that other results share.
            return await asyncio.shield(fetch)  # type: ignore[no-any-return]
        except KilledWorker as error:
            return error.last_worker.address, str(error.last_worker.name), error
        except Exception as error:
            is_broken = isinstance(error, OSError | CancelledError | ClosedClientError)
            if is_broken and future.status != "error":
                raise ConnectionError("the connection closed") from None
            return "", "", error
        finally:
            future.release()

    async def end(self) -> list[Any]:
        """Returns the workers' last messages. A scheduler that is silent tidies up by itself."""
        messages = None
        with suppress(Exception):
            messages = await asyncio.wait_for(self.ask("end"), _CLOSE_SECONDS)
        with suppress(Exception):
            await self._client.close(timeout=_CLOSE_SECONDS)
        self._client.status = "closed"  # or it would try again when it is collected
        return messages or []


def called_on_loading(name: str, *arguments: Any) -> bytes:
    """A pickle that runs the source of `remote`, and loads as the result of one of its callables.

    Dask would send a function by its name, or as bytecode that only one version of Python can run.
    """

    class Call:
        def __reduce__(self) -> Any:
            given = {"source": _source(), "name": name, "arguments": arguments}
            scope = {"scope": {"__name__": "sizepower_remote"}}
            return eval, ("exec(source, scope) or scope[name](*arguments)", given | scope)

    return pickle.dumps(Call())


@functools.cache
def _source() -> str:
    return inspect.getsource(remote)
