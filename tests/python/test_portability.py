"""Solving needs nothing that only POSIX systems have. Only a server's workers do."""

import subprocess
import sys

SCRIPT = """
import os, signal, subprocess, sys  # The standard library's own imports differ by system.

sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "grp", "termios", "tty", "pty", "syslog"]))
for module, names in (os, "fork killpg setsid sched_getaffinity getuid"), (signal, "SIGKILL SIGALRM SIGIO setitimer"):
    for name in names.split():
        vars(module).pop(name, None)

import thalweg
from thalweg.cli import app

print(thalweg.minimize(lambda x: (x[0] - 4) ** 2, [0]).verdict)
app(["solve", "(x - 3)^2"])
"""


def test_minimize_and_solve_need_no_posix_module():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=120, check=False)
    assert (done.returncode, done.stdout.split()[:2]) == (0, ["minimum", "converged:"]), done.stderr
