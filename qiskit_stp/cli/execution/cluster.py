"""Run a batch on a Dask cluster. Only bytes travel, so the machines share no file system."""

from __future__ import annotations

import contextlib
import logging
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError

import distributed

from qiskit_stp.cli.arguments import package_version
from qiskit_stp.cli.execution.runner import Runner
from qiskit_stp.cli.records import Outcome, Settings
from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.source import Source

_CONNECT_SECONDS = 10
# Enough files are under way for each thread to have its next at hand, and for a cluster to grow.
_FILES_PER_THREAD = 2
_LEAST_FILES = 32

# On a Dask worker: the runner of each batch that is under way.
_runners: dict[str, Runner] = {}


@contextlib.contextmanager
def connect(address: str) -> Iterator[distributed.Client]:
    """A client that keeps Dask's tracebacks out of the command's output."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask raises all kinds for an address that it cannot use.
            cause = f"cannot reach a Dask scheduler at {address}: {describe(error)}"
            raise UserError(cause) from error
        with client:
            yield client
    finally:
        logger.setLevel(level)


class ClusterRunner:
    """A ``Runner`` whose workers are on the cluster. Dask reruns what a lost machine had."""

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        self._exit = contextlib.ExitStack()
        self._client = self._exit.enter_context(connect(address))
        self._batch = f"qiskit-stp-{uuid.uuid4().hex}"
        self._version = package_version()
        self._client.subscribe_topic(self._batch, lambda event: notify(event[1]))
        threads = sum(self._client.nthreads().values())
        if not threads:
            notify(f"waiting for workers to join {address}")
        self.capacity = max(_FILES_PER_THREAD * threads, _LEAST_FILES)

    def run(self, source: Source, settings: Settings) -> Outcome:
        """What becomes of a source."""
        work = _Work(self._batch, self._version, source, settings)
        try:
            return self._client.submit(work, key=f"qiskit-stp-{uuid.uuid4().hex}").result()
        except distributed.KilledWorker as error:
            raise UserError("every Dask worker that took this file died") from error
        except CancelledError as error:
            raise UserError("the connection to the Dask scheduler was lost") from error

    def close(self) -> None:
        """End this batch's processes on the cluster, and leave it."""
        with self._exit, contextlib.suppress(Exception):
            if self._client.status == "running":
                self._client.run(_end_batch, self._batch, on_error="ignore")


class _Work:
    """One file's task. As an object it is opaque to Dask, which would look into its arguments."""

    def __init__(self, batch: str, version: str, source: Source, settings: Settings) -> None:
        self._batch, self._version, self._source, self._settings = batch, version, source, settings

    def __call__(self) -> Outcome:
        if package_version() != self._version:
            cause = f"a Dask worker has qiskit-stp {package_version()}, not {self._version}"
            raise UserError(cause)
        batch, host = self._batch, distributed.get_worker()
        fresh = Runner(lambda message: host.log_event(batch, f"{host.address} is {message}"))
        return _runners.setdefault(batch, fresh).run(self._source, self._settings)


def _end_batch(batch: str) -> None:
    if runner := _runners.pop(batch, None):
        runner.close()
