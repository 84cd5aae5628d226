"""Run the benchmarks and print their tables as Markdown."""

import argparse
import importlib
import os
import platform
import time

from . import measure

PARTS = ["solvers", "barrier", "american", "accuracy", "scaling", "labs", "browser", "lessons"]
PARTS += ["grading"]

parser = argparse.ArgumentParser(prog="python start.py benchmark", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)} (default: all)")
parser.add_argument(
    "--cpu-time",
    action="store_true",
    help="for a busy machine: count this process's CPU time (browser, lessons and grading do not)",
)
arguments = parser.parse_args()
parts = arguments.parts or PARTS
if unknown := set(parts) - set(PARTS):
    parser.error(f"there is no part {', '.join(sorted(unknown))}: choose from {', '.join(PARTS)}")

if arguments.cpu_time:
    measure.clock = time.process_time

# One thread for us and for every peer. This must come before NumPy is imported.
for library in ("OMP", "OPENBLAS", "MKL", "RAYON"):
    os.environ[f"{library}_NUM_THREADS"] = "1"

print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for part in parts:
    print(f"\n## {part}\n", flush=True)
    importlib.import_module(f"tools.benchmarks.{part}").main()
