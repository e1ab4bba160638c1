"""A plug-in whose methods misbehave. Those that take a `gate` wait for that file, so tests need no timing."""

import ctypes
import os
import resource
import signal
import sys
import time
from pathlib import Path

import numpy as np

import thalweg
from thalweg.problems.base import Problem
from thalweg.tables import Table


def hold_the_interpreter():
    """Native code that neither returns nor lets another thread or a signal handler run."""
    ctypes.PyDLL(None).sleep(600)


def halve(objective, point):
    return objective.at(point.x / 2)


@thalweg.register_method("endless")
def endless(objective, point):
    """Goes to and fro for ever."""
    while True:
        time.sleep(0.002)
        yield (point := objective.at(1 - point.x))


@thalweg.register_method("hang")
def hang(objective, point, *, after: int = 0, gate: str = ""):
    for _ in range(after):
        yield (point := halve(objective, point))
    while gate and not Path(gate).exists():
        time.sleep(0.01)
    hold_the_interpreter()


@thalweg.register_method("gated")
def gated(objective, point, *, gate: str = ""):
    """Writes its process id to gate.began, and when the gate opens steps to the origin."""
    with Path(f"{gate}.began").open("a") as began:
        print(os.getpid(), file=began)
    while not Path(gate).exists():
        time.sleep(0.01)
    yield objective.at(0 * point.x)


@thalweg.register_method("slow")
def slow(objective, point, *, pause: float = 0.002):
    while True:
        time.sleep(pause)
        yield (point := halve(objective, point))


@thalweg.register_method("crash")
def crash(objective, point):
    yield halve(objective, point)
    os.kill(os.getpid(), signal.SIGKILL)


@thalweg.register_method("faulty")
def faulty(objective, point):
    yield halve(objective, point)
    raise RuntimeError("a slip of the pen")


@thalweg.register_method("glutton")
def glutton(objective, point, *, megabytes: int = 1):
    np.empty(megabytes * 2**20, np.uint8)
    yield objective.at(0 * point.x)


def trap(x):
    """At 1 it hangs, having noted its process id in trap.began; at 2 it asks for 2 GB; at 3 it crashes.

    At 4 it is killed, the first time; at 5 it raises an exception.
    """
    if x[0] == 1:
        Path("trap.began").write_text(str(os.getpid()))
        hold_the_interpreter()
    if x[0] == 2:
        np.empty(2**31, np.uint8)
    if x[0] == 3:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.abort()
    if x[0] == 4 and not Path("trap.killed").exists():
        Path("trap.killed").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    if x[0] == 5:
        raise KeyError("a slip of the pen")
    return x[0] ** 2


thalweg.register_problem("trap", trap, [0])


def forbid(kind, *_, **__):
    raise AssertionError(f"The server's own process made a {kind.__name__}.")


# So every test of a route also tests that a worker does its work.
if sys.argv[1:2] == ["serve"]:
    Problem.__new__ = Table.__new__ = forbid
