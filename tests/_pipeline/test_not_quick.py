"""What a quick build leaves out and how it draws, and that no other build does so."""

import ast

import jupytext
import matplotlib.pyplot as plt
import pytest

from epireplica import project
from epireplica._pipeline import not_quick
from epireplica.cli import main
from tiny_notebooks import rows, write

CELLS = """\
ran = []

# %% tags=["not-quick"]
ran.append("cell")

# %% [markdown] tags=["not-quick"]
# ## Exercises

# %%
ran.append("section")

# %% [markdown]
# ### A part of it

# %% tags=["solution"]
ran.append("part")

# %% [markdown]
# The end of the exercises.
#
# ## Summary

# %% tags=["skip-execution"]
ran.append("never")

# %%
save(ran=" ".join([*ran, "last"]))"""

FIGURE = """\
# %% tags=["parameters"]
quick = False

# %%
from epireplica import Results, plots
results = Results("p/01_a")
figure, axis = plots.panels(size=(3, 2))
results.figure(figure, "extra_empty", "Two axes.")
"""


@pytest.mark.parametrize(
    ("options", "ran", "explained"),
    [(["--quick"], "last", 3), (["-p", "quick", "true"], "cell section part last", 0)],
)
def test_only_the_flag_leaves_tagged_cells_and_sections_out(root, out, options, ran, explained):
    write(root, "p/01_a", CELLS)
    assert main(["build", *options, "--out", str(out)]) == 0
    assert rows(out / "p/01_a.csv") == [{"ran": ran}]
    assert (out / "p/01_a.md").read_text().count("leaves this cell out") == explained


@pytest.mark.parametrize(("options", "width"), [(["--quick"], 3 * 80), ([], 3 * 120)])
def test_only_the_flag_gives_drafts(root, out, options, width, monkeypatch):
    monkeypatch.setenv("EPIREPLICA_DRAFTS", "1")
    write(root, "p/01_a").write_text(FIGURE)
    assert main(["build", *options, "--out", str(out)]) == 0
    assert plt.imread(out / "p/extra_empty.png").shape[1] == width


@pytest.mark.parametrize("name", project.notebooks_in(project.original()))
def test_no_cell_that_we_leave_out_records_a_result(name):
    notebook = jupytext.read(project.original() / f"notebooks/{name}.py", fmt="py:percent")
    not_quick.leave_out(notebook)
    left_out = [x.source for x in notebook.cells if "skip-execution" in x.metadata.get("tags", [])]
    nodes = ast.walk(ast.parse("\n".join(left_out)))
    called = {ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)}
    assert called and {x for x in called if x.startswith("results.")} <= {"results.check"}
