"""`python -m benchmarks [PART …]` prints the measures as a Markdown table. A part is a module of this folder."""

import os
import sys
from importlib import import_module

os.environ["OPENBLAS_NUM_THREADS"] = "1"

# The others take long, or need a checkout of the last release: see docs/performance.md.
USUAL = ("solvers", "large", "large_constrained", "twins", "service", "page", "basins")

if __name__ == "__main__":
    print("| Measure | Target | Result | Met |\n|---|---|---|---|")
    for part in sys.argv[1:] or USUAL:
        for measure, target, result, met in import_module(f"benchmarks.{part}").measure():
            print(f"| {measure} | {target} | {result} | {'' if met is None else 'yes' if met else 'no'} |", flush=True)
