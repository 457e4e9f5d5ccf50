"""Run the benchmarks, which print Markdown. docs/benchmarks.md has the method and the figures."""

import argparse
import os
from importlib import import_module

NAMES = ("solver", "scaling", "prcc", "dram", "coverage", "residuals", "build")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="./run_all.sh bench", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; all by default")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark {min(unknown)!r}. Choose from: {', '.join(NAMES)}")
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # before NumPy loads
        os.environ[f"{library}_NUM_THREADS"] = "1"
    for name in names:
        print(f"\n## {name}\n", flush=True)
        import_module(f"benchmarks.{name}").main()
