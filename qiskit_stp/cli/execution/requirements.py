"""Ask the workers of a Dask cluster what they have installed, before any work is sent."""

from __future__ import annotations

import pkgutil
from importlib import metadata

import distributed

from qiskit_stp.cli.errors import RunStopped

_NEEDED = ("qiskit", "numba", "numpy")
_NAMED_WORKERS = 3


def check_workers(client: distributed.Client, method: str) -> list[str]:
    """Refuse workers that cannot do the work, and return remarks on those that differ from us.

    They are sent only functions of the standard library, which every one of them can decode.
    """
    imported = client.run(pkgutil.resolve_name, "qiskit_stp:__name__", on_error="return")
    if lacking := [worker for worker, name in imported.items() if name != "qiskit_stp"]:
        raise RunStopped(f"qiskit-stp cannot be imported on {_named(lacking)}")
    faults, remarks = [], []
    solver = ["python-sat"] if method in ("sat", "portfolio") else []
    for package in ("qiskit-stp", *_NEEDED, *solver, "distributed"):
        own = _own_version(package)
        workers: dict[str | None, list[str]] = {}
        for worker, version in client.run(metadata.version, package, on_error="return").items():
            workers.setdefault(version if isinstance(version, str) else None, []).append(worker)
        workers.pop(own, None)
        for version, having in workers.items():
            difference = f"{package} is {version} on {_named(having)}, and {own} here"
            if version is None:
                faults.append(f"{package} is not installed on {_named(having)}")
            elif package == "qiskit-stp":
                faults.append(difference)
            elif package in ("qiskit", "distributed"):
                remarks.append(difference)
    if faults:
        raise RunStopped("; ".join(faults))
    return remarks


def _own_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _named(workers: list[str]) -> str:
    names = ", ".join(sorted(workers)[:_NAMED_WORKERS])
    more = f" and {len(workers) - _NAMED_WORKERS} more" if workers[_NAMED_WORKERS:] else ""
    return f"the Dask worker{'s' if workers[1:] else ''} {names}{more}"
