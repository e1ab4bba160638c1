"""A real `thalweg serve` process on a free port, with a database of its own."""

import os
import socket
import subprocess
import sys
import time

import httpx
import psutil


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, seconds=60, every=0.02):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(every)
    return value


class Server:
    """Keywords become THALWEG_ settings. `api` is a client for the routes under /api."""

    def __init__(self, folder, *arguments, command=(sys.executable, "-m", "thalweg"), **settings):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = folder / f"server-{self.port}.log"
        self._command = [*command, "serve", "--port", str(self.port), *map(str, arguments)]
        settings = {"database_url": f"sqlite:///{folder}/thalweg.db", "workers": 2, **settings}
        self._environment = {name: value for name, value in os.environ.items() if not name.startswith("THALWEG_")}
        self._environment |= {f"THALWEG_{name.upper()}": str(value) for name, value in settings.items()}
        self.api = httpx.Client(base_url=f"{self.url}/api", timeout=300, trust_env=False)

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, env=self._environment, cwd=self.folder, stdout=log, stderr=log
            )
        try:
            until(self._answers, 240)  # On a crowded machine, loading the libraries alone can take a minute.
        except BaseException:
            self.process.kill()
            raise
        return self

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return self.api.get("/health").is_success
        except httpx.TransportError:
            return False

    def stop(self):
        self.process.terminate()
        self.process.wait(20)

    def descendants(self):
        """The nursery, and then the workers that it has forked."""
        return psutil.Process(self.process.pid).children(recursive=True)

    def solve(self, problem, method="auto", **more):
        reply = self.api.post("/runs?wait=120", json={"problem": problem, "method": method, **more})
        assert reply.status_code == 201, reply.text
        return reply.json()

    __enter__ = start

    def __exit__(self, *_):
        self.stop()
        self.api.close()
