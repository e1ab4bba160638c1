"""Calls that someone is waiting for, made in warm workers of their own: capped, timed, and never behind a run."""

import asyncio
import pickle
import signal
import socket
import struct
import sys
import traceback
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from tempfile import SpooledTemporaryFile
from threading import Thread
from typing import TypeVar, cast

from thalweg.errors import InputError, LimitError, QueueFullError
from thalweg.jobs.nursery import Nursery
from thalweg.limits import LIMITS, MEGABYTE, is_out_of_memory
from thalweg.store.outcome import StorageError

Value = TypeVar("Value")
Call = Callable[[bytes], tuple[Value, bytes]]  # Bulk goes in and out as bytes, which the server never holds whole.

MOST_WORKERS = 8
WARM_WORKERS = 3  # As many requests as a page makes at once.
PIECE = MEGABYTE // 4
RETIRE_AT_BYTES = 1024 * MEGABYTE  # A worker that has grown so large is not worth keeping for its caches.
RUSAGE_UNIT = 1 if sys.platform == "darwin" else 1024
SIZES = struct.Struct("<QQ")


class WorkerLostError(Exception):
    """Something outside killed the worker. The call may or may not have had its effect."""


class Spool:
    """A place for bulk: in memory while it is small, and then on a disk, for which only threads wait."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(PIECE)  # noqa: SIM115 - it lives as long as this does.
        self.size = 0

    async def _do(self, action: Callable[[], Value]) -> Value:
        return action() if self.size <= PIECE else await asyncio.to_thread(action)

    async def write(self, piece: bytes) -> None:
        self.size += len(piece)
        await self._do(partial(self._file.write, piece))

    async def pieces(self) -> AsyncIterator[bytes]:
        self._file.seek(0)
        while piece := await self._do(partial(self._file.read, PIECE)):
            yield piece

    def __del__(self) -> None:
        if self.size > PIECE:
            Thread(target=self._file.close).start()  # Freeing a hundred megabytes takes a while.
        else:
            self._file.close()


class _Worker:
    def __init__(self, nursery: Nursery) -> None:
        self._line, theirs = socket.socketpair()
        with theirs:
            self.number = nursery.spawn(__name__, theirs.fileno())
        self._line.setblocking(False)
        self.is_fit = True

    def is_alive(self) -> bool:
        try:
            return bool(self._line.recv(1, socket.MSG_PEEK))
        except OSError as error:
            return isinstance(error, BlockingIOError)

    async def call(self, function: object, given: Spool, returned: Spool) -> object:
        loop, message = asyncio.get_running_loop(), pickle.dumps(function)
        self.is_fit = False  # Until it has answered in full.
        pieces = given.pieces()
        await loop.sock_sendall(self._line, SIZES.pack(len(message), given.size) + message + await anext(pieces, b""))
        async for piece in pieces:
            await loop.sock_sendall(self._line, piece)
        message_size, bulk_size = SIZES.unpack(await self._receive(SIZES.size))
        value, is_fit = pickle.loads(await self._receive(message_size))
        for start in range(0, bulk_size, PIECE):
            await returned.write(await self._receive(min(PIECE, bulk_size - start)))
        self.is_fit = is_fit
        return value

    async def _receive(self, size: int) -> bytes:
        received = bytearray()
        while len(received) < size:
            if not (piece := await asyncio.get_running_loop().sock_recv(self._line, size - len(received))):
                raise ConnectionResetError
            received += piece
        return bytes(received)

    def close(self) -> None:
        self._line.close()


class Calls:
    """A call takes the worker used last, for its caches, or a new one if all are busy."""

    def __init__(self, nursery: Nursery) -> None:
        self._nursery = nursery
        self._idle = [_Worker(nursery) for _ in range(WARM_WORKERS)]
        self._places = asyncio.Semaphore(MOST_WORKERS)

    async def call(self, function: Call[Value], given: Spool, returned: Spool, limit: str) -> Value:
        """`function` is pickled, and `limit` names its time limit. Cancelling this kills the worker."""
        seconds = getattr(LIMITS, limit)
        async with self._worker(seconds) as worker:
            try:
                async with asyncio.timeout(seconds):
                    value = await worker.call(function, given, returned)
            except TimeoutError:
                cause = f"The request took more than {seconds:g} s (THALWEG_{limit.upper()}), so it was stopped."
                raise LimitError("", cause) from None
            except ConnectionError:
                code = await asyncio.to_thread(self._nursery.exit_code, worker.number)
                if code in (-signal.SIGKILL, -signal.SIGTERM):
                    self.close()  # The idle ones may be dying too, so the next call gets a new worker.
                    raise WorkerLostError("The worker that had this request was killed. Try again.") from None
                cause = f"The request crashed its worker (exit code {code}): a file may be damaged, or it may need"
                raise LimitError("", f"{cause} {LIMITS.worker_memory()}.") from None
        if isinstance(value, Exception):
            raise value
        return cast(Value, value)

    @asynccontextmanager
    async def _worker(self, patience: float) -> AsyncIterator[_Worker]:
        try:
            async with asyncio.timeout(patience):
                await self._places.acquire()
        except TimeoutError:
            raise QueueFullError("", "The server is busy with other requests. Try again later.") from None
        try:
            while self._idle and not self._idle[-1].is_alive():
                self._end(self._idle.pop())
            worker = self._idle.pop() if self._idle else _Worker(self._nursery)
            try:
                yield worker
            finally:
                (self._idle.append if worker.is_fit else self._end)(worker)
        finally:
            self._places.release()

    def _end(self, worker: _Worker) -> None:
        self._nursery.kill(worker.number)
        worker.close()

    def close(self) -> None:
        while self._idle:
            self._end(self._idle.pop())


def _attempt(function: Call[object], given: bytes) -> tuple[object, bytes]:
    try:
        return function(given)
    except (InputError, StorageError) as error:
        return error.with_traceback(None), b""
    except Exception as error:
        if is_out_of_memory(error):
            return LimitError("", f"The request needed {LIMITS.worker_memory()}."), b""
        return RuntimeError(f"In a worker:\n{traceback.format_exc()}"), b""


def main(descriptor: int) -> None:
    import resource

    line = socket.socket(fileno=descriptor)
    stream = line.makefile("rb")
    with suppress(struct.error):  # The server has hung up.
        while True:
            message_size, bulk_size = SIZES.unpack(stream.read(SIZES.size))
            value, bulk = _attempt(pickle.loads(stream.read(message_size)), stream.read(bulk_size))
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * RUSAGE_UNIT
            message = pickle.dumps((value, peak < RETIRE_AT_BYTES))
            line.sendall(SIZES.pack(len(message), len(bulk)) + message + bulk[:PIECE])
            if len(bulk) > PIECE:
                line.sendall(memoryview(bulk)[PIECE:])
            del value, bulk
