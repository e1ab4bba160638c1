"""Workers are forked from one process that has loaded the libraries, so a new one is ready in milliseconds."""

import gc
import os
import signal
import socket
import subprocess
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from itertools import count
from threading import Lock
from typing import NoReturn

# One thread each: the workers already fill the cores, and results must not depend on their number.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
ORDER_BYTES = 100
MOST_DESCRIPTORS = 2


def worker_environment() -> dict[str, str]:
    """Without the allocator's settings: those of Dask's nanny make long vectors 2.6 times slower."""
    return {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")} | ONE_THREAD


class Nursery:
    """It loads `modules`, and calls the `prepare` of any that has one. It and its workers end with this process."""

    def __init__(self, *modules: str) -> None:
        self._modules, self._numbers, self._lock = modules, count(), Lock()
        self._start()

    def _start(self) -> None:
        self._line, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno()), *self._modules],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=worker_environment(),
                process_group=0,  # Ctrl-C is the server's to handle.
            )

    def _order(self, *words: object, descriptors: Sequence[int] = ()) -> None:
        socket.send_fds(self._line, [" ".join(map(str, words)).encode().ljust(ORDER_BYTES)], descriptors)

    def spawn(self, module: str, *descriptors: int) -> int:
        """The number of a new worker, which runs `module.main(*descriptors)`. This does not wait for it."""
        with self._lock:
            number = next(self._numbers)
            try:
                self._order("spawn", number, module, descriptors=descriptors)
            except ConnectionError:
                self.close()
                self._start()
                self._order("spawn", number, module, descriptors=descriptors)
        return number

    def kill(self, number: int) -> None:
        with self._lock, suppress(OSError):
            self._order("kill", number)

    def exit_code(self, number: int) -> int:
        """Of a worker that has died or is dying; a signal's number counts as negative."""
        with self._lock, suppress(OSError, ValueError):
            self._order("ask", number)
            return int(self._line.recv(ORDER_BYTES, socket.MSG_WAITALL))
        return -signal.SIGKILL

    def close(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._line.close()


def _live(module: str, descriptors: Sequence[int]) -> NoReturn:
    """A worker's whole life."""
    import resource

    import numpy as np

    from thalweg.limits import LIMITS, MEGABYTE
    from thalweg.runs.plugins import load_plugins

    try:
        np.random.seed()  # noqa: NPY002 - or every worker would draw a plug-in the same numbers.
        load_plugins()  # After the fork, which the threads of a plug-in's libraries would not survive.
        with suppress(ValueError, OSError):  # Not every system lets this limit be set.
            resource.setrlimit(resource.RLIMIT_DATA, (LIMITS.max_worker_megabytes * MEGABYTE,) * 2)
        with suppress(EOFError, ConnectionError):
            import_module(module).main(*descriptors)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def _serve(line: socket.socket) -> None:
    """A dead worker is reaped only when asked about or killed, so that its pid cannot pass to another process."""
    pids: dict[bytes, int] = {}
    while True:
        order, descriptors, _, _ = socket.recv_fds(line, ORDER_BYTES, MOST_DESCRIPTORS)
        if not order:
            return
        verb, number, *module = order.split()
        if verb == b"spawn":
            if not (pid := os.fork()):
                line.close()
                _live(module[0].decode(), descriptors)
            pids[number] = pid
            for descriptor in descriptors:
                os.close(descriptor)
            continue
        code = -signal.SIGKILL.value
        if pid := pids.pop(number, 0):
            os.kill(pid, signal.SIGKILL)
            code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        if verb == b"ask":
            line.sendall(str(code).encode().ljust(ORDER_BYTES))


def main() -> None:
    try:
        gc.disable()
        for module in sys.argv[2:]:
            getattr(import_module(module), "prepare", lambda: None)()
        gc.freeze()  # What is loaded stays, so no collection need walk it again.
        gc.enable()
        with suppress(ConnectionError):
            _serve(socket.socket(fileno=int(sys.argv[1])))
    except Exception:
        traceback.print_exc()
    os.killpg(0, signal.SIGKILL)  # This ends even a worker that hangs in native code.


if __name__ == "__main__":
    main()
