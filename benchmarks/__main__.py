"""Run the benchmarks, which print Markdown. docs/benchmarks.md has the method and the figures."""

import argparse
import os
import subprocess
import sys

NAMES = (
    "solver",
    "calls",
    "scaling",
    "prcc",
    "ages",
    "sampler",
    "nuts",
    "dram",
    "coverage",
    "changes",
    "forecasts",
    "residuals",
    "reading",
    "build",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="./run_all.sh bench", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; all by default")
    parser.epilog = "`biomodels DIR` compares every SBML file in a folder with libRoadRunner."
    names = list(parser.parse_args().names or NAMES)
    arguments = {}
    if "biomodels" in names:
        position = names.index("biomodels") + 1
        if position == len(names):
            parser.error("biomodels needs a folder of SBML files: bench biomodels DIR")
        # run_all.sh has moved to the project's folder, so a relative path starts at the caller's.
        caller = os.environ.get("EPIREPLICA_CALLED_FROM", "")
        arguments["biomodels"] = [os.path.join(caller, names.pop(position))]
    if unknown := set(names) - {*NAMES, "biomodels"}:
        parser.error(
            f"there is no benchmark {min(unknown)!r}. Choose from: {', '.join(NAMES)}, biomodels"
        )
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    for name in names:  # a process each, or the memory of one would count against the next
        print(f"\n## {name}\n", flush=True)
        code = f"import sys; from benchmarks.{name} import main; main(*sys.argv[1:])"
        command = [sys.executable, "-c", code, *arguments.get(name, [])]
        if status := subprocess.run(command).returncode:
            sys.exit(status)
