"""What each command calls and prints.

Jupyter and the scientific libraries are slow to import, so each command imports its own.
"""

import argparse
import signal
import sys
import time
from collections.abc import Sequence

from .._pipeline import console, folders
from ..project import BuildError
from . import parser

_FAILED = 1
_INTERRUPTED = 130  # as a shell reports Ctrl-C


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    console.tolerate_any_encoding()
    args = parser.parse(sys.argv[1:] if argv is None else argv)
    if args.command not in ("lab", "fit"):
        # jsonschema spends two seconds importing this optional URL grammar, which nbformat
        # never uses. None in sys.modules makes the import fail, and jsonschema do without.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        folders.recover(getattr(args, "out", None))
        _COMMANDS[args.command](args)
    except (BuildError, OSError) as error:
        console.warn(str(error))
        return _FAILED
    except KeyboardInterrupt:
        console.warn("interrupted. Earlier results are kept.")
        return _INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _build(args: argparse.Namespace) -> None:
    from .._pipeline.build import build

    overrides = dict(args.parameter)
    if args.quick:
        overrides["quick"] = "True"
    out = folders.results(args.out, overrides, only_quick=not args.parameter)
    executed = folders.executed(out)
    started = time.monotonic()
    build(args.selection, out, executed, overrides, args.jobs, args.cell_timeout, args.quick)
    console.say(f"Built in {time.monotonic() - started:.1f} s. Results: {out}")
    console.say(f"Executed notebooks: {executed}")


def _check(args: argparse.Namespace) -> None:
    from .._pipeline.check import check

    differences, rebuilt = check(args.selection, args.jobs, args.cell_timeout)
    if differences:
        console.say("\n".join(differences))
        raise BuildError(
            f"Differences from figures/: {len(differences)}. The rebuild is in {rebuilt}"
        )
    console.say("The rebuilt tables, claims and pages agree with figures/.")


def _book(args: argparse.Namespace) -> None:
    folders.own_project()
    from .._pipeline.book import site

    book = site.make(args.jobs, args.cell_timeout)
    console.say(f"The book is ready. Open {book / 'index.html'}")


def _lab(args: argparse.Namespace) -> None:
    from .._pipeline.lab import launch

    launch(args.passed_on)


def _fit(args: argparse.Namespace) -> None:
    from . import fit

    fit.run(args)


def _init(args: argparse.Namespace) -> None:
    from .._pipeline.copying import init

    init(args.folder.expanduser(), student=args.student)
    what = (
        "the notebooks, without solutions, and data" if args.student else "the notebooks and data"
    )
    console.say(f"Copied {what} to {args.folder}.")
    console.say("In that folder, run `epireplica lab` to read and edit, or `epireplica build`.")


def _new(args: argparse.Namespace) -> None:
    from .._pipeline.new import create

    source = args.source and args.source.expanduser()
    start = create(args.name, source, r0=args.r0, infected=args.infected, days=args.days)
    model, root = start.model, folders.own_project()
    paper = root / "papers" / args.name
    console.say(f"The model is in {paper / '__init__.py'}. Check it against the paper.")
    console.say(f"  Compartments: {', '.join(model.compartments)}")
    console.say(f"  Infected: {', '.join(model.infected) or 'none'}")
    console.say(f"Enter the citation and what the paper says in {paper / 'claims.toml'}.")
    console.say(
        f"Seven notebooks, over {start.days} days, are in {root / 'notebooks' / args.name}."
    )
    console.say(f"Run them with `epireplica build {args.name}`, or `./run_all.sh {args.name}`.")


_COMMANDS = {
    "build": _build,
    "check": _check,
    "book": _book,
    "lab": _lab,
    "fit": _fit,
    "init": _init,
    "new": _new,
}
