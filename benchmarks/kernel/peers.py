"""Another synthesizer, in a process of its own environment, under a time limit."""

import json
import os
import select
import signal
import subprocess
import tempfile
from pathlib import Path

_WARM_UP = [[0, 1], [1, 0]]
_START_SECONDS = 120


class Peer:
    """Call it with a matrix for its seconds and CNOT count, or ``None`` past the limit."""

    def __init__(self, name, python, limit):
        self._name, self._python, self._limit = name, Path(python).absolute(), limit
        self._scratch = tempfile.TemporaryDirectory()
        self._process = None

    def __call__(self, matrix):
        if self._process is None:
            self._start()
        return self._ask(matrix.astype(int).tolist(), self._limit)

    def close(self):
        if self._process is not None:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.communicate()
            self._process = None

    def _start(self):
        self._process = subprocess.Popen(
            [self._python, Path(__file__).with_name("peer_server.py").absolute(), self._name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=self._scratch.name,
            env={**os.environ, "PATH": f"{self._python.parent}{os.pathsep}{os.environ['PATH']}"},
            start_new_session=True,
        )
        self._ask(_WARM_UP, _START_SECONDS)

    def _ask(self, matrix, limit):
        print(json.dumps(matrix), file=self._process.stdin, flush=True)
        if not select.select([self._process.stdout], [], [], limit)[0]:
            self.close()
            return None
        answer = self._process.stdout.readline()
        if not answer:
            raise RuntimeError(f"{self._name} failed on {matrix}")
        return json.loads(answer)
