"""Run a batch on a Dask cluster. Only bytes travel, so the machines share no file system."""

from __future__ import annotations

import contextlib
import logging
import pickle
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError

import distributed
from distributed.comm import CommClosedError

from qiskit_stp.cli.arguments import package_version
from qiskit_stp.cli.console import say
from qiskit_stp.cli.errors import RunStopped
from qiskit_stp.cli.execution.requirements import check_workers
from qiskit_stp.cli.execution.runner import Runner
from qiskit_stp.cli.records import Input, Outcome, Settings
from qiskit_stp.formats.errors import UserError, describe

_CONNECT_SECONDS = 10
# Enough files are under way for each thread to have its next at hand, and for a cluster to grow.
_FILES_PER_THREAD = 2
_LEAST_FILES = 32
_LOGGERS = ("distributed", "distributed.client", "tornado", "asyncio")
_LOST = "the connection to the Dask scheduler was lost"

# On a Dask worker: the runner of each batch that is under way, and the batches that have ended.
_runners: dict[str, Runner] = {}
_ended: deque[str] = deque(maxlen=1_000)
_batches = threading.Lock()


@contextlib.contextmanager
def connect(
    address: str, method: str = "stp", notify: Callable[[str], None] = say
) -> Iterator[distributed.Client]:
    """A client whose workers have what ``method`` needs. Its failures take one line each."""
    with _without_tracebacks():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask raises all kinds for an address that it cannot use.
            cause = f"cannot reach a Dask scheduler at {address}: {describe(error)}"
            raise UserError(cause) from error
        with client, _noticing_loss(client):
            for remark in check_workers(client, method):
                notify(remark)
            yield client


class ClusterRunner:
    """A ``Runner`` whose workers are on the cluster. Dask reruns what a lost machine had."""

    def __init__(self, address: str, method: str, notify: Callable[[str], None]) -> None:
        self._batch = f"qiskit-stp-{uuid.uuid4().hex}"
        self._version = package_version()
        with contextlib.ExitStack() as stack:
            self._client = stack.enter_context(connect(address, method, notify))
            self._client.subscribe_topic(self._batch, lambda event: notify(event[1]))
            threads = sum(self._client.nthreads().values())
            self._exit = stack.pop_all()
        if not threads:
            notify(f"waiting for workers to join {address}")
        self.capacity = max(_FILES_PER_THREAD * threads, _LEAST_FILES)

    def run(self, given: Input, settings: Settings) -> Outcome:
        """What becomes of an input."""
        work = pickle.dumps(_Call(_run_on_worker, self._batch, self._version, given, settings))
        with _noticing_loss(self._client):
            try:
                key = f"qiskit-stp-{uuid.uuid4().hex}"
                return self._client.submit(pickle.loads, work, key=key).result()
            except distributed.KilledWorker as error:
                raise UserError("every Dask worker that took this file died") from error
            except (ImportError, AttributeError, TypeError):
                # A worker that joined late may lack what the others were checked for.
                check_workers(self._client, settings.recipe.method)
                raise

    def close(self) -> None:
        """End this batch's processes on the cluster, and leave it."""
        with self._exit, contextlib.suppress(Exception):
            if self._client.status == "running":
                end = pickle.dumps(_Call(_end_batch, self._batch))
                self._client.run(pickle.loads, end, on_error="ignore")


class _Call:
    """Unpickling this calls the function. So Dask itself sees only bytes and ``pickle.loads``.

    The scheduler then needs nothing of ours, and a worker that cannot import the function fails a
    task, where it would die of a message that it cannot decode.
    """

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        return self._call


def _run_on_worker(batch: str, version: str, given: Input, settings: Settings) -> Outcome:
    host = distributed.get_worker()
    if (own := package_version()) != version:
        raise RunStopped(f"the Dask worker {host.address} has qiskit-stp {own}, not {version}")
    with _batches:
        # Dask starts the tasks that it had queued until it learns that the client has left.
        if batch in _ended:
            raise RunStopped("the run has ended")
        fresh = Runner(lambda message: host.log_event(batch, f"{host.address} is {message}"))
        runner = _runners.setdefault(batch, fresh)
    return runner.run(given, settings)


def _end_batch(batch: str) -> None:
    with _batches:
        _ended.append(batch)
        runner = _runners.pop(batch, None)
    if runner:
        runner.close()


@contextlib.contextmanager
def _noticing_loss(client: distributed.Client) -> Iterator[None]:
    """Dask tells of a lost scheduler in many ways, by what the client was doing just then."""
    try:
        yield
    except UserError:
        raise
    except Exception as error:
        if client.status != "running" or isinstance(error, CancelledError | CommClosedError):
            raise RunStopped(_LOST) from error
        raise


@contextlib.contextmanager
def _without_tracebacks() -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for logger in map(logging.getLogger, _LOGGERS):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield
