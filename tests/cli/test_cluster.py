"""A real ``distributed`` cluster on loopback, with worker processes of its own."""

import os
import signal
import socket
from pathlib import Path

import psutil
import pytest

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_batch_survives_a_killed_worker_and_equals_the_local_one(
    client, command, launch, write, write_slow, contents, wait_until
):
    write("in/a.qasm", 'include "gates.inc"; qreg q[2]; g q[0],q[1];')
    Path("in/gates.inc").write_text("gate g a,b { swap a,b; cx a,b; }")
    write("in/bad.qasm", "h q;")
    for number in range(4):
        write_slow(f"in/slow{number}.qasm", 2 + number % 2)
    pids = client.run(os.getpid)
    process = launch(f"optimize in -o cluster --scheduler {client.scheduler.address}")
    wait_until(lambda: list(Path("cluster").glob("*.qasm")))
    victim = wait_until(lambda: [name for name, keys in client.processing().items() if keys])[0]
    os.kill(pids[victim], signal.SIGKILL)
    _, err = process.communicate()
    local = command("optimize in -o local")
    assert victim not in client.nthreads()
    assert (process.returncode, err.splitlines()[-1]) == (1, local.err.strip())
    assert len(contents("cluster")) == 6
    assert contents("cluster") == contents("local")
    assert not any(psutil.Process(pid).children() for pid in client.run(os.getpid).values())


def test_one_search_spreads_over_the_cluster(client, command):
    target = "011101 000010 110101 000111 001100 010111"
    local = command("synth --jobs 1", target)
    with distributed.get_task_stream(client) as stream:
        spread = command(f"synth --jobs 2 --scheduler {client.scheduler.address}", target)
    assert local.out.endswith(": optimal\n")
    assert spread.out == local.out
    assert stream.data


def test_an_absent_scheduler_gets_one_line(command, write, monkeypatch):
    monkeypatch.setattr("qiskit_stp.cli.execution.cluster._CONNECT_SECONDS", 0.3)
    write("a.qasm")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        run = command(f"optimize a.qasm -o out --scheduler 127.0.0.1:{deaf.getsockname()[1]}")
    assert (run.status, run.err.count("\n")) == (1, 1)
    assert "cannot reach a Dask scheduler" in run.err
