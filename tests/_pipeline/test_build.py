"""The command line, run on tiny notebooks with real kernels."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import matplotlib
import pytest

from epireplica.cli import main
from tiny_notebooks import contents, judging, rows, write, write_paper


def test_full_build_publishes_everything_and_drops_deleted_notebooks(root, capsys):
    gone = write(root, "p/01_model")
    write(root, "q/02_calibration", "print('careful', file=sys.stderr)  # problem.sample()")
    assert main(["build", "--jobs", "1"]) == 0
    said = capsys.readouterr().out
    assert said.index("started  q/02_calibration") < said.index("started  p/01_model")
    assert said.count("with warnings") == 1
    assert [(row["file"], row["kind"]) for row in rows(root / "figures/index.csv")] == [
        ("p/01_model.csv", "table"),
        ("p/01_model.md", "page"),
        ("q/02_calibration.csv", "table"),
        ("q/02_calibration.md", "page"),
    ]
    executed = json.loads((root / "build/notebooks/q/02_calibration.ipynb").read_text())
    assert executed["cells"][-1]["outputs"][0]["text"] == ["careful\n"]

    gone.unlink()
    assert main(["build"]) == 0
    assert list((root / "figures/p").iterdir()) == []
    assert len(rows(root / "figures/index.csv")) == 2


def test_kernel_is_this_interpreter_seeded_and_strict_only_in_full_runs(root, monkeypatch):
    foreign = root / "jupyter/kernels/python3"
    foreign.mkdir(parents=True)
    (foreign / "kernel.json").write_text('{"argv": ["false"], "display_name": "Not ours"}')
    monkeypatch.setenv("JUPYTER_PATH", str(root / "jupyter"))
    monkeypatch.setenv("EPIREPLICA_STRICT", "1")
    names = ("EPIREPLICA_STRICT", "PYTHONHASHSEED", "OPENBLAS_NUM_THREADS")
    code = f"save(quick=quick, prefix=sys.prefix, **{{k: os.getenv(k) for k in {names}}})"
    write(root, "p/01_a", code)

    assert main(["build", "--quick"]) == 0
    assert not (root / "figures").exists()
    assert (root / "build/quick/notebooks/p/01_a.ipynb").exists()
    (quick,) = rows(root / "build/quick/p/01_a.csv")
    assert quick["quick"] == "True" and quick["EPIREPLICA_STRICT"] == ""

    monkeypatch.delenv("EPIREPLICA_STRICT")
    assert main(["build"]) == 0
    (full,) = rows(root / "figures/p/01_a.csv")
    assert (full["quick"], full["EPIREPLICA_STRICT"], full["prefix"]) == ("False", "1", sys.prefix)
    assert (full["PYTHONHASHSEED"], full["OPENBLAS_NUM_THREADS"]) == ("0", "1")


def test_overrides_keep_their_type_and_paths_are_the_callers(root, capsys):
    Path("india.csv").write_text("mine")
    code = "save(given=repr((seed, label, sizes)), read=pathlib.Path(cases).read_text())"
    write(root, "p/01_a", code)
    options = [
        "-p",
        "seed",
        "7",
        "p/01",
        "-p",
        "label",
        "1e3",
        "-p",
        "sizes",
        "3,4",
        "-p",
        "cases",
        "india.csv",
    ]
    assert main(["build", *options]) == 0
    (out,) = (root / "build").iterdir()
    assert str(out) in capsys.readouterr().out
    assert rows(out / "p/01_a.csv") == [{"given": "(7, '1e3', [3, 4])", "read": "mine"}]
    assert not (root / "figures").exists()


def test_overrides_may_begin_with_a_dash_or_be_a_mapping(root):
    write(root, "p/01_a", "save(given=repr((seed, label, changes)))")
    changes = '{"beta_s": 1, "masks": true, "days": [1, 2]}'
    options = ["-p", "seed", "-1e-3", "-p", "label", "--x", "-p", "changes", changes]
    assert main(["build", *options, "--out", "-results"]) == 0
    given = (-0.001, "--x", {"beta_s": 1, "masks": True, "days": [1, 2]})
    assert rows(Path("-results/p/01_a.csv")) == [{"given": repr(given)}]


def test_text_override_is_never_run_as_code(root):
    text = '"); import os; os._exit(1) # \\ {x} $(y) β\nsecond line'
    write(root, "p/01_a", "save(label=label)")
    assert main(["build", "-p", "label", text, "--out", "my results"]) == 0
    assert rows(Path("my results/p/01_a.csv")) == [{"label": text}]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["-p", "sead", "2"],
            "has the parameter sead. They have: cases, changes, label, quick, seed",
        ),
        (["-p", "seed", "two"], "seed must be a number, not 'two'"),
        (["-p", "quick", "maybe"], "quick must be true or false"),
        (["-p", "changes", "beta=1"], 'changes must be names with their values, such as {"beta"'),
        (["-p", "changes", "[1]"], "changes must be names with their values"),
        (["-p", "sizes", "[{{1, 2}}]"], "sizes cannot hold {1, 2}"),
        (["p/02"], "No notebook matches 'p/02'. Choose from: p/01_a"),
        (["--quick", "--out", "{root}/data/../figures"], "may not go into"),
        (["--out", "{root}/data/india.csv"], "india.csv"),
    ],
)
def test_bad_requests_are_refused_before_anything_runs(root, capsys, arguments, message):
    write(root, "p/01_a")
    assert main(["build", *(word.format(root=root) for word in arguments)]) == 1
    said = capsys.readouterr()
    assert message in said.err and "started" not in said.out


def test_notebook_without_a_parameters_cell_is_refused(root, capsys):
    write(root, "p/01_a").write_text("# %%\nquick = False\n")
    assert main(["build"]) == 1
    assert "p/01_a needs exactly one cell" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("code", "cause"), [("1 / 0", "ZeroDivisionError"), ("os._exit(0)", "died")]
)
def test_failure_names_its_cell_and_keeps_earlier_results(root, capsys, code, cause):
    write(root, "p/01_a", "save(old=1)")
    assert main(["build"]) == 0
    write(root, "p/01_a", code)
    write(root, "p/02_b")
    assert main(["build"]) == 1
    said = capsys.readouterr().out
    assert f"p/01_a stopped in code cell 3 ({code})" in said and cause in said
    assert rows(root / "figures/p/01_a.csv") == [{"old": "1"}]
    assert len(rows(root / "figures/index.csv")) == 4
    assert code in (root / "build/notebooks/p/01_a.ipynb").read_text()


def test_a_notebook_that_exits_early_has_failed_and_loses_nothing(root, capsys):
    exits = ["sys.exit()", "sys.exit(0)", "exit()", "quit()", "raise KeyboardInterrupt"]
    names = [f"p/0{number}_n" for number in range(len(exits))]
    for name in names:
        write(root, name, "save(old=1)")
    assert main(["build", "--jobs", "1"]) == 0
    before = contents(root / "figures")
    for name, code in zip(names, exits, strict=True):
        write(root, name, f"{code}\n\n# %%\nsave(new=1)")
    # Neither the last cell nor one that may raise is allowed to exit.
    write(root, "p/08_last", "sys.exit(); save(new=1)")
    write(root, "p/09_tagged", '1\n\n# %% tags=["raises-exception"]\nsys.exit()')
    assert main(["build", "--jobs", "1"]) == 1
    said = capsys.readouterr()
    for name, code in zip(names, exits, strict=True):
        assert f"{name} stopped in code cell 3 ({code})" in said.out
    assert "p/08_last, p/09_tagged. Their earlier results are kept" in said.err
    assert contents(root / "figures") == before


def test_a_cell_that_never_ends_is_named_and_its_kernel_ended(root, capsys):
    write(
        root, "p/01_a", "pathlib.Path('pid').write_text(str(os.getpid()))\n# %%\nwhile True: pass"
    )
    assert main(["build", "--cell-timeout", "5"]) == 1
    said = capsys.readouterr().out
    assert "p/01_a stopped in code cell 4 (while True: pass)" in said
    assert "still running after 5 s" in said and "--cell-timeout" in said
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


@pytest.mark.parametrize("notebooks", [1, 3], ids=["started", "forked"])
def test_the_users_settings_do_not_reach_a_notebook(root, tmp_path, monkeypatch, notebooks):
    settings = {
        "caller": "lines.linewidth: 9",
        "named": "savefig.facecolor: red",
        "configured": "figure.dpi: 9",
    }
    for folder, line in settings.items():
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "matplotlibrc").write_text(line)
    shutil.copytree(matplotlib.get_cachedir(), tmp_path / "configured", dirs_exist_ok=True)
    monkeypatch.setenv("MATPLOTLIBRC", str(tmp_path / "named"))
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path / "configured"))
    monkeypatch.setenv("PYTHONWARNINGS", "error")
    code = "import warnings, matplotlib as m; warnings.warn('x'); "
    code += "save(differ=[k for k, v in m.rcParams.copy().items() if k != 'backend' "
    code += "and v != m.rcParamsDefault[k] and k != 'interactive'], cwd=os.getcwd())"
    for number in range(notebooks):
        write(root, f"p/0{number}_n", code)
    assert main(["build", "--jobs", "1"]) == 0
    for number in range(notebooks):
        assert rows(root / f"figures/p/0{number}_n.csv") == [{"differ": "[]", "cwd": os.getcwd()}]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_failure_is_reported_on_any_console(root, encoding):
    write(root, "p/01_a", "raise ValueError('β → ∞')")
    command = [sys.executable, "-m", "epireplica", "build"]
    variables = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run(command, env=variables, capture_output=True, encoding=encoding)
    assert done.returncode == 1 and "UnicodeEncodeError" not in done.stderr
    assert r"ValueError: \u03b2 \u2192 \u221e" in done.stdout


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("waiting", [1, 3], ids=["started", "forked"])
def test_interrupt_ends_the_kernel_and_keeps_earlier_results(root, stop, waiting):
    write(root, "p/01_a", "save(old=1)")
    assert main(["build"]) == 0
    before = contents(root / "figures")
    write(root, "p/01_a", "pathlib.Path('pid').write_text(str(os.getpid())); time.sleep(600)")
    for i in range(waiting):
        write(root, f"p/0{i + 2}_b")
    with subprocess.Popen(
        [sys.executable, "-m", "epireplica", "build", "--jobs", "1"],
        stdout=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as build:
        try:
            while build.poll() is None and not (Path("pid").exists() and Path("pid").read_text()):
                time.sleep(0.05)
            build.send_signal(stop)
            said = build.communicate(timeout=120)[0]
        finally:
            build.kill()
    assert build.returncode == 130
    assert "p/01_a stopped in code cell 3" in said and "p/02_b" not in said
    assert contents(root / "figures") == before
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its kernels")
def test_forked_kernels_share_nothing_and_outlive_a_crash(root, capfd):
    look = "import numpy; save(loaded='sympy' in sys.modules, mark=hasattr(numpy, 'mark'), "
    look += "draw=numpy.random.rand(), cwd=os.getcwd()); numpy.mark = 1"
    for name, code in {
        "01_a": look,
        "02_b": look,
        "03_dies": "os._exit(3)",
        "04_kills_the_template": "os.kill(os.getppid(), 9); time.sleep(600)",
        "05_c": look,
    }.items():
        write(root, f"p/{name}", code)
    assert main(["build", "--jobs", "1"]) == 1
    said = capfd.readouterr().err
    assert "Failed: p/03_dies, p/04_kills_the_template." in said and "Ctrl-C" not in said
    seen = [rows(root / f"figures/p/{name}.csv")[0] for name in ("01_a", "02_b", "05_c")]
    assert {(x["loaded"], x["mark"], x["cwd"]) for x in seen} == {("True", "False", os.getcwd())}
    assert len({x["draw"] for x in seen}) == 3


def test_a_file_may_move_between_notebooks_but_not_be_shared(root, capsys):
    write(root, "p/02_b", file="table")
    assert main(["build"]) == 0
    write(root, "p/01_a", file="table")
    assert main(["build", "--jobs", "1"]) == 1
    assert "Both p/01_a and p/02_b make the file p/table.csv" in capsys.readouterr().err
    write(root, "p/02_b")
    assert main(["build", "--jobs", "1"]) == 0
    makers = {row["file"]: row["notebook"] for row in rows(root / "figures/index.csv")}
    assert (makers["p/table.csv"], makers["p/02_b.csv"]) == ("p/01_a", "p/02_b")


def test_check_passes_then_names_a_change_and_never_publishes(root, capsys):
    write(root, "p/01_a", "save(name='R0', value=2.5)")
    assert main(["check"]) == 1
    assert "Build them first" in capsys.readouterr().err
    assert main(["build"]) == 0
    before = contents(root / "figures")
    assert main(["check"]) == 0
    write(root, "p/01_a", "save(name='R0', value=2.6)")
    assert main(["check", "p"]) == 1
    assert "p/01_a.csv, row 1 (R0), column value: was 2.5, now 2.6" in capsys.readouterr().out
    assert contents(root / "figures") == before


def test_only_a_full_build_replaces_a_page_and_check_notices_a_stale_one(root, capsys):
    source = write(root, "p/01_a", "print('seed', seed)")
    page = root / "figures/p/01_a.md"
    assert main(["build"]) == 0
    published = page.read_text()
    assert "A tiny notebook" in published and "seed 1" in published
    assert main(["build", "-p", "seed", "2", "--out", "other"]) == 0
    assert "seed 2" in Path("other/p/01_a.md").read_text() and page.read_text() == published

    source.write_text(source.read_text().replace("A tiny notebook", "A small notebook"))
    (root / "figures/README.md").write_text((root / "figures/README.md").read_text() + "More.")
    capsys.readouterr()
    assert main(["check"]) == 1
    said = capsys.readouterr().out
    assert "p/01_a.md: the notebook's source has changed" in said
    assert "README.md: this page of the report is out of date" in said


def test_a_users_file_is_not_replaced_by_a_page(root, capsys):
    write(root, "p/01_a")
    assert main(["build"]) == 0
    (root / "figures/p/01_a.md").write_text("My notes")
    assert main(["build"]) == 0
    assert "01_a.md is yours" in capsys.readouterr().err
    assert (root / "figures/p/01_a.md").read_text() == "My notes"
    assert [row["file"] for row in rows(root / "figures/index.csv")] == ["p/01_a.csv"]
    assert main(["check"]) == 0


def test_a_malformed_paper_stops_the_build_before_anything_runs(root, capsys):
    write(root, "p/01_a")
    (root / "papers/p").mkdir(parents=True)
    (root / "papers/p/claims.toml").write_text("[claims.r0]\nwhere = Sect. 2\n")
    assert main(["build"]) == 1
    said = capsys.readouterr()
    assert "claims.toml, [claims.r0] is not valid TOML" in said.err and "started" not in said.out


def test_judgements_may_move_between_notebooks_but_not_be_missing(root, capsys):
    write_paper(root, "p", ["a", "b"])
    write(root, "p/01_a")
    assert main(["build"]) == 1
    assert f"{root / 'papers/p/claims.toml'}: a, b." in capsys.readouterr().err

    write(root, "p/01_a", judging("p/01_a", "a", "b"))
    assert main(["build"]) == 0
    before = contents(root / "figures")
    write(root, "p/01_a", judging("p/01_a", "a"))
    assert main(["build", "p/01"]) == 1
    assert "claims.toml any more: b (was in p/01_a)" in capsys.readouterr().err
    assert contents(root / "figures") == before

    write(root, "p/01_a", judging("p/01_a", "a"))
    write(root, "p/02_b", judging("p/02_b", "b"))
    assert main(["build", "--jobs", "1"]) == 0
    judged = [(row["id"], row["notebook"]) for row in rows(root / "figures/claims.csv")]
    assert judged == [("a", "p/01_a"), ("b", "p/02_b")]


@pytest.mark.parametrize("notebooks", [1, 3], ids=["started", "forked"])
def test_a_kernel_that_dies_as_it_starts_fails_its_notebook(root, capsys, monkeypatch, notebooks):
    (root / "site").mkdir()
    (root / "site/sitecustomize.py").write_text("import os; os._exit(1)")
    monkeypatch.setenv("PYTHONPATH", str(root / "site"))
    for number in range(notebooks):
        write(root, f"p/0{number}_a")
    assert main(["build", "--jobs", "1"]) == 1
    assert capsys.readouterr().out.count("stopped before its first cell") == notebooks


def test_a_notebook_can_read_its_earlier_cells(root):
    write(root, "p/01_a", "6 * 7\n\n# %%\n%history -n 3\nsave(last=_, source=In[3])")
    assert main(["build"]) == 0
    assert rows(root / "figures/p/01_a.csv") == [{"last": "42", "source": "6 * 7"}]
    assert "3: 6 * 7" in (root / "figures/p/01_a.md").read_text()
