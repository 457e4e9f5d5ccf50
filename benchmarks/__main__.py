"""Run the benchmarks, which print Markdown. docs/benchmarks.md has the method and the figures."""

import argparse
import os
import subprocess
import sys

NAMES = ("solver", "scaling", "prcc", "dram", "coverage", "residuals", "build")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="./run_all.sh bench", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; all by default")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark {min(unknown)!r}. Choose from: {', '.join(NAMES)}")
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    for name in names:  # a process each, or the memory of one would count against the next
        print(f"\n## {name}\n", flush=True)
        code = f"from benchmarks.{name} import main; main()"
        if status := subprocess.run([sys.executable, "-c", code]).returncode:
            sys.exit(status)
