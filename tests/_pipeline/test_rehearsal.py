"""The fork server's rehearsal works, and a notebook cannot tell that it took place."""

import sys

import pytest

from epireplica import project
from epireplica._pipeline import rehearsal
from epireplica.cli import main
from tiny_notebooks import rows, write, write_paper

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its kernels")

SETTINGS = """\
import matplotlib as mpl, matplotlib.dates, matplotlib.pyplot as plt, numpy, pandas, seaborn
matplotlib.dates.set_epoch("2000-01-01")  # which is refused once a date has been drawn
save(
    rc=repr(dict(mpl.rcParams)),
    colours=repr([mpl.colors.to_hex(letter) for letter in "bgrcmyk"]),
    figures=plt.get_fignums(),
    numpy=repr((numpy.geterr(), numpy.get_printoptions())),
    pandas=pandas.get_option("display.float_format"),
)"""


@pytest.mark.filterwarnings("error")
def test_no_step_fails_or_warns():
    """In a build, such a step would be dropped without a word."""
    rehearsal.do_algebra()
    rehearsal.read_a_table()
    rehearsal.draw_a_figure()
    for name in project.papers():
        rehearsal.derive_a_paper(name)
        assert f"epireplica.papers.{name}" in sys.modules


@linux_only
def test_a_forked_kernel_has_the_settings_of_a_new_one(root):
    write(root, "p/01_a", SETTINGS)
    assert main(["build", "--jobs", "1"]) == 0
    started = rows(root / "figures/p/01_a.csv")
    write(root, "p/02_b")
    write(root, "p/03_c")
    assert main(["build", "--jobs", "1"]) == 0
    assert rows(root / "figures/p/01_a.csv") == started


@linux_only
def test_all_jobs_share_one_server_which_loads_our_papers_and_not_a_readers(root):
    write_paper(root, "das2021b", [])  # it hides ours
    look = "save(server=os.getppid(), papers=' '.join(x for x in sys.modules if 'das2021' in x))"
    names = [f"{paper}/0{number}_a" for paper in ("das2021a", "das2021b") for number in range(5)]
    for name in names:
        write(root, name, look)
    assert main(["build", "--jobs", "2"]) == 0
    seen = [rows(root / f"figures/{name}.csv")[0] for name in names]
    assert len({row["server"] for row in seen}) == 1
    assert all("das2021a" in row["papers"] and "das2021b" not in row["papers"] for row in seen)
