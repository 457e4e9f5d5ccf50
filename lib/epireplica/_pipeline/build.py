"""Run notebooks side by side, and publish each one's results as soon as it has finished."""

import contextlib
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from .. import project
from ..project import BuildError
from . import console, environment, folders, journal, kept, pages, unjudged
from .environment import cores
from .execution import CELL_TIMEOUT, Run
from .kernels import ForkServer
from .lists import read_lists
from .publish import Conflict, add_page, publish

# Notebooks that make these calls start first, so that no core idles at the end.
_SLOW_CALLS = (".sample(", "optimal_control(")
_TOO_FEW_TO_FORK = 2  # notebooks for each job; a fork server would take longer than it saves


def build(
    selection: Sequence[str],
    out: Path,
    executed: Path,
    overrides: Mapping[str, str],
    jobs: int | None = None,
    cell_timeout: int | None = None,
    quick: bool = False,
) -> None:
    """Run the selected notebooks into `out`, saving them with their outputs in `executed`.

    Whatever can be refused without running a notebook is refused first. A `cell_timeout` of None
    is the usual limit, and 0 is no limit. A `quick` build draws its figures as drafts, and leaves
    out the cells tagged "not-quick".
    """
    sources = project.notebooks(selection)
    digests = {}
    if executed == kept.executed() and not overrides:
        digests = {name: kept.inputs(source) for name, source in sources.items()}
    runs = [Run(name, source, overrides, quick) for name, source in sources.items()]
    _require_known(overrides, runs)
    catalogues = unjudged.catalogues()
    with journal.locked(out):
        read_lists(out)  # it fails on a folder that we could not publish into

    if cell_timeout is None:
        cell_timeout = CELL_TIMEOUT
    builder = _Builder(out, executed, not overrides, quick, cell_timeout, digests)
    builder.run(sorted(runs, key=_expected_cost, reverse=True), jobs or cores(), not selection)

    papers = {_series(name) for name in sources} if selection else set(catalogues)
    papers -= {_series(name) for name in builder.failed}
    with journal.locked(out):
        problems = [*builder.conflicts, *unjudged.never_judged(read_lists(out), sources, papers)]
    if builder.failed:
        names = ", ".join(sorted(builder.failed))
        problems.append(f"Failed: {names}. Their earlier results are kept.")
    if problems:
        raise BuildError("\n".join(problems))


def _series(name: str) -> str:
    return name.partition("/")[0]


def _require_known(overrides: Mapping[str, str], runs: Sequence[Run]) -> None:
    known = {key for run in runs for key in run.defaults}
    unknown = set(overrides) - known
    if unknown:
        raise BuildError(
            f"No selected notebook has the parameter {', '.join(sorted(unknown))}. "
            f"They have: {', '.join(sorted(known))}."
        )


def _expected_cost(run: Run) -> list[int]:
    code = "".join(cell.source for cell in run.notebook.cells if cell.cell_type == "code")
    return [code.count(call) for call in _SLOW_CALLS]


@contextlib.contextmanager
def _fork_server(jobs: int, runs: Sequence[Run]) -> Iterator[ForkServer | None]:
    """The source of all kernels, or None if they are to start as new processes."""
    if sys.platform == "linux" and len(runs) > _TOO_FEW_TO_FORK * jobs:
        with contextlib.closing(ForkServer(_papers_to_rehearse(jobs, runs))) as server:
            yield server
    else:
        yield None


def _papers_to_rehearse(jobs: int, runs: Sequence[Run]) -> list[str]:
    """Those of our own papers that each job will use often. A reader's code waits for a cell."""
    counts = Counter(_series(run.name) for run in runs)
    return [
        name
        for name, folder in project.papers().items()
        if folder.is_relative_to(project.PACKAGE) and counts[name] > _TOO_FEW_TO_FORK * jobs
    ]


class _Builder:
    """Hands notebooks to a pool of threads. The kernels do the computing, so threads are enough.

    All publishing is done in those threads, because Ctrl-C reaches only the main one.
    """

    def __init__(
        self,
        out: Path,
        executed: Path,
        strict: bool,
        drafts: bool,
        cell_timeout: int,
        digests: dict[str, str],
    ) -> None:
        self._out = out
        self._executed = executed
        self._strict = strict
        self._drafts = drafts
        self._cell_timeout = cell_timeout
        self._digests = digests  # the inputs of each notebook whose run is kept for the book
        self._running: list[Run] = []
        self._held_back: dict[str, Path] = {}
        self.failed: list[str] = []
        self.conflicts: list[str] = []

    def run(self, runs: Sequence[Run], jobs: int, is_everything: bool) -> None:
        """Execute and publish the notebooks, starting them in this order."""
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
            _fork_server(jobs, runs) as server,
            ThreadPoolExecutor(jobs) as pool,
        ):
            try:
                tasks = [
                    pool.submit(self._work, run, Path(scratch, str(number)), server)
                    for number, run in enumerate(runs)
                ]
                while wait(tasks, timeout=console.status_interval()).not_done:
                    statuses = [run.status() for run in self._running.copy()]
                    console.show_status(f"running  {', '.join(statuses)}")
                for task in tasks:
                    task.result()
                pool.submit(self._finish, prune=is_everything).result()
            except KeyboardInterrupt:
                pool.shutdown(wait=False, cancel_futures=True)
                for run in runs:
                    run.interrupt()
                raise

    def _work(self, run: Run, scratch: Path, server: ForkServer | None) -> None:
        staged = scratch / "results"
        saved = self._executed / f"{run.name}.ipynb"
        self._running.append(run)
        try:
            console.say(f"started  {run.name}")
            variables = environment.prepare(scratch, staged, self._strict, self._drafts)
            run.execute(scratch, variables, server, saved, self._cell_timeout)
            self._publish(run, staged)
        except (BuildError, OSError) as error:
            self.failed.append(run.name)
            console.say(f"FAILED   {error}")
        else:
            note = f", with warnings: see {saved}" if run.has_warnings else ""
            console.say(f"finished {run.name} in {run.seconds:.1f} s{note}")
        finally:
            self._running.remove(run)

    def _publish(self, run: Run, staged: Path) -> None:
        add_page(staged, pages.render(run.name, run.notebook, folders.is_published(self._out)))
        if run.name in self._digests:
            kept.keep(run.name, self._digests[run.name], staged)
        try:
            publish(self._out, {run.name: staged}, project.notebooks())
        except Conflict:  # a file or a judgement may be on its way to or from another notebook
            self._held_back[run.name] = staged

    def _finish(self, prune: bool) -> None:
        """Publish each series' held-back notebooks together, then drop deleted notebooks' rows."""
        for series in sorted({_series(name) for name in self._held_back}):
            staged = {name: x for name, x in self._held_back.items() if _series(name) == series}
            self._publish_or_refuse(staged, prune=False)
        if prune and not self.failed:
            self._publish_or_refuse({}, prune=True)

    def _publish_or_refuse(self, staged: Mapping[str, Path], prune: bool) -> None:
        try:
            publish(self._out, staged, project.notebooks(), prune)
        except Conflict as conflict:
            self.conflicts.append(str(conflict))
            self.failed += staged
