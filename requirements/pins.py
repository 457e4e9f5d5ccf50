"""Keep the lock files. Both commands need uv (`pip install uv`) and the package index.

python requirements/pins.py refresh [UV OPTIONS]   follow pyproject.toml; pins stay where they can
python requirements/pins.py check                  show that every pin has a wheel on each system
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
BASE = ROOT / "requirements.lock"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
# Each system, and its name in uv. The oldest versions of glibc and macOS are part of the claim.
SYSTEMS = {
    "Linux x86-64": "x86_64-manylinux_2_28",
    "Linux ARM": "aarch64-manylinux_2_28",
    "macOS x86-64": "x86_64-apple-darwin",
    "macOS ARM": "aarch64-apple-darwin",
    "Windows x86-64": "x86_64-pc-windows-msvc",
}
OLDEST_MACOS = "13.0"
UNSUPPORTED = {("macOS x86-64", "3.14")}  # llvmlite has no wheels for it
# JupyterLab needs these, and later versions cannot be installed from wheels on an Intel Mac.
INTEL_MAC = "sys_platform == 'darwin' and platform_machine == 'x86_64'"
LAB_LIMITS = [f"argon2-cffi-bindings<26; {INTEL_MAC}", f"nbconvert<7.18; {INTEL_MAC}"]
OPTIONAL = "compare"  # run_all.sh leaves out those of this group that have no wheel


def groups() -> dict[str, list[str]]:
    """The requirements of a rebuild, and those that each other command adds to them."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lab = [line for line in project["dependencies"] if Requirement(line).name == "jupyterlab"]
    build = [line for line in project["dependencies"] if line not in lab]
    extras = project["optional-dependencies"]
    return {
        "build": build,
        "lab": lab + extras["sbml"] + LAB_LIMITS,
        "book": extras["book"],
        "test": extras["test"] + extras["arviz"] + extras["dask"],
        OPTIONAL: extras[OPTIONAL],
    }


def lock_file(group: str) -> Path:
    return BASE if group == "build" else ROOT / "requirements" / f"{group}.lock"


def resolve(requirements: list[str], pins: list[str], options: list[str]) -> list[str]:
    """Pins for every system, which keep to the given `pins` as far as they can."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "pins.txt")
        output.write_text("\n".join(pins))
        command = ["uv", "pip", "compile", "-", "--universal", "--python-version", PYTHONS[0]]
        command += ["--quiet", "--no-header", "--no-annotate", "--output-file", str(output)]
        subprocess.run([*command, *options], input="\n".join(requirements), text=True, check=True)
        return output.read_text().splitlines()


def refresh(options: list[str]) -> None:
    """Resolve all the groups together, so that they agree, and then write each one's share."""
    wanted = groups()
    files = [file for file in map(lock_file, wanted) if file.exists()]
    earlier = [line for file in files for line in file.read_text().splitlines()]
    everything = resolve([line for lines in wanted.values() for line in lines], earlier, options)
    with tempfile.TemporaryDirectory() as folder:
        constraints = Path(folder, "constraints.txt")
        constraints.write_text("\n".join(everything))
        fixed = ["--constraint", str(constraints)]
        base = resolve(wanted["build"], everything, fixed)
        for group, requirements in wanted.items():
            pins = base
            if group != "build":
                with_base = resolve(wanted["build"] + requirements, everything, fixed)
                pins = [pin for pin in with_base if pin not in base]
            lock_file(group).write_text("".join(f"{pin}\n" for pin in pins), newline="\n")


def lacks_wheels(pins: list[str], python: str, system: str) -> str:
    """uv's complaint if these pins cannot be installed there from wheels alone."""
    with tempfile.TemporaryDirectory() as empty:
        command = ["uv", "pip", "install", "--dry-run", "--quiet", "--only-binary", ":all:"]
        command += ["--python-version", python, "--python-platform", SYSTEMS[system]]
        done = subprocess.run(
            [*command, "--target", empty, "--requirements", "-"],
            input="\n".join(pins),
            env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS},
            capture_output=True,
            text=True,
        )
    return " ".join(done.stderr.split()) if done.returncode else ""


def check() -> int:
    """Print a line for each system and Python, and return how many of them fail."""
    pins = {group: lock_file(group).read_text().splitlines() for group in groups()}
    optional = pins.pop(OPTIONAL)
    required = [pin for lines in pins.values() for pin in lines]
    failures = 0
    for system in SYSTEMS:
        for python in PYTHONS:
            if (system, python) in UNSUPPORTED:
                print(f"{system}, Python {python}: not supported")
                continue
            complaint = lacks_wheels(required, python, system)
            left_out = [pin for pin in optional if lacks_wheels([pin], python, system)]
            outcome = f"FAILS: {complaint}" if complaint else "wheels for all"
            if left_out and not complaint:
                outcome += f" but the optional {', '.join(left_out)}"
            print(f"{system}, Python {python}: {outcome}", flush=True)
            failures += bool(complaint)
    return failures


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["refresh", *options]:
            refresh(options)
        case ["check"]:
            sys.exit(1 if check() else 0)
        case _:
            sys.exit(__doc__)
