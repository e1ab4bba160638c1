"""`python -m benchmarks [solvers] [service]` prints the measures as a Markdown table."""

import os
import sys
from importlib import import_module

os.environ["OPENBLAS_NUM_THREADS"] = "1"

if __name__ == "__main__":
    print("| Measure | Target | Result | Met |\n|---|---|---|---|")
    for part in sys.argv[1:] or ("solvers", "service"):
        for measure, target, result, met in import_module(f"benchmarks.{part}").measure():
            print(f"| {measure} | {target} | {result} | {'' if met is None else 'yes' if met else 'no'} |", flush=True)
