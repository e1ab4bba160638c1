"""Results kept between runs of a benchmark, for as long as the code and the libraries that gave them are the same."""

import json
import platform
from collections.abc import Callable, Iterable
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from tempfile import gettempdir
from typing import Any

import thalweg

PACKAGE = Path(thalweg.__file__).parent
FOLDER = Path(gettempdir(), "thalweg-benchmarks")
LIBRARIES = ("numpy", "scipy", "casadi", "optiprofiler")


def fingerprint(sources: Iterable[Path]) -> str:
    """Of these files and folders of Python, the libraries' versions and the kind of machine."""
    digest = sha256(repr([*map(version, LIBRARIES), platform.python_version(), platform.machine()]).encode())
    for source in sources:
        for file in sorted(source.rglob("*.py")) if source.is_dir() else [source]:
            digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


class Cache:
    """The fingerprint is part of the file's name, so the results of other code are never read."""

    def __init__(self, name: str, sources: Iterable[Path], folder: Path = FOLDER, *, reuse: bool = True) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.path = folder / f"{name}-{fingerprint(sources)}.jsonl"
        lines = self.path.read_text().splitlines() if reuse and self.path.exists() else []
        self._known = dict(map(json.loads, lines))

    def get(self, key: str, compute: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = compute()
            with self.path.open("a") as file:
                print(json.dumps([key, self._known[key]]), file=file)
        return self._known[key]
