"""The commands' arguments. `fit_options` has those of `fit`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from . import fit_options

_SUMMARIES = {
    "build": "run notebooks and publish their figures, tables, claims and pages",
    "check": "rebuild elsewhere and compare with figures/",
    "book": "make a static site in build/book, running notebooks that need it",
    "lab": "open the notebooks in JupyterLab, which gets any further arguments",
    "fit": "fit one of the papers' models to your own case counts",
    "init": "make an editable copy of the notebooks and data",
    "new": "start the replication of another paper: its folder and seven notebooks",
}
_MOST_DAYS = 36_500
_SHIELD = "\0"  # hides a value's leading dash from argparse; no real argument can contain it


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Read a command line, or print what is wrong with it and exit."""
    parser, commands = parsers()
    if words and words[0] in commands:
        words = _shield_values(words, commands[words[0]])
    args, rest = parser.parse_known_args(words)
    for name, value in vars(args).items():
        setattr(args, name, _unshield(value))
    if args.command == "lab":
        args.passed_on = rest
    elif "selection" in args and not any(word.startswith("-") for word in rest):
        args.selection += rest  # argparse stops collecting these at the first option
    elif rest:
        parser.error(f"unrecognised arguments: {' '.join(rest)}")
    return args


def parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The parser of the whole command line, and that of each command."""
    parser = argparse.ArgumentParser(
        prog="epireplica", description="Executable replications of COVID-19 compartment models."
    )
    chooser = parser.add_subparsers(dest="command", required=True)
    commands = {
        name: chooser.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for name, summary in _SUMMARIES.items()
    }
    for name in ("build", "check"):
        commands[name].add_argument(
            "selection", nargs="*", help="SERIES, SERIES/02 or SERIES/02_name (default: all)"
        )
    for name in ("build", "check", "book"):
        _add_running_options(commands[name])
    _add_build_options(commands["build"])
    commands["init"].add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    commands["init"].add_argument("--student", action="store_true", help="leave the solutions out")
    _add_new_options(commands["new"])
    fit_options.add_arguments(commands["fit"])
    return parser, commands


def _add_running_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=_jobs, metavar="N", help="notebooks at once (default: one per core)"
    )
    parser.add_argument(
        "--cell-timeout",
        type=_seconds,
        metavar="SECONDS",
        help="stop a notebook whose cell takes longer (default: half an hour; 0 for no limit)",
    )


def _add_build_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--quick",
        action="store_true",
        help="use small samples, draw drafts and skip the exercises; results go to build/quick",
    )
    parser.add_argument(
        "-p",
        dest="parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="override a notebook parameter; results go to a folder under build/",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="put the results in this folder")


def _add_new_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="for the paper's folders, such as smith2021")
    parser.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="FILE",
        help="an SBML file, or a Python file that defines model, parameters and initial "
        "(default: a starter model)",
    )
    parser.add_argument("--r0", metavar="NUMBER", help="the R0 that the paper prints, to be judged")
    parser.add_argument(
        "--infected",
        type=_names,
        metavar="A,B",
        help="the infected compartments of an SBML model (default: guessed from its reactions)",
    )
    parser.add_argument(
        "--days", type=_days, metavar="N", help="how long to simulate (default: the largest wave)"
    )


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _days(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= _MOST_DAYS:
        raise argparse.ArgumentTypeError(f"must be a whole number, 1 to {_MOST_DAYS}, not {text!r}")
    return int(text)


def _jobs(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number, 1 or more, not {text!r}")
    return int(text)


def _seconds(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number of seconds, not {text!r}")
    return int(text)


def _shield_values(words: Sequence[str], command: argparse.ArgumentParser) -> list[str]:
    """Keep argparse from taking an option's value, such as -1e-3, for another option.

    Only the command's own flags still count as options there, so a forgotten value is an error.
    """
    value_counts: dict[str, int] = {}
    for action in command._actions:  # argparse has no public list of a parser's options
        count = action.nargs if isinstance(action.nargs, int) else 1
        value_counts |= dict.fromkeys(action.option_strings, count)
    shielded: list[str] = []
    flag, awaited = "", 0
    for word in words:
        if word in value_counts:
            flag, awaited = word, value_counts[word]
        elif awaited:
            awaited -= 1
            if word.startswith("-") and value_counts[flag] == 1:
                word = f"{shielded.pop()}={word}"
            elif word.startswith("-"):
                word = _SHIELD + word
        shielded.append(word)
    return shielded


def _unshield(value: object) -> object:
    if isinstance(value, list):
        return [_unshield(item) for item in value]
    if isinstance(value, str):
        return value.removeprefix(_SHIELD)
    return value
