"""Executed notebooks as Markdown pages, and how `check` tells a stale one."""

import base64
import copy
import re

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from epireplica import project
from epireplica._pipeline import pages
from epireplica._pipeline.pages import git_hosts, links, tables

NAME = "das2021a/07_control"
NAMES = ["synthesis/01_all", "das2021b/01_model", NAME, "das2021a/03_stability", "tutorial/01_a"]
PNG = base64.b64encode(b"a picture").decode()


def said(markdown, **metadata):
    return new_output("display_data", {"text/markdown": markdown}, metadata=metadata)


def printed(text, stream="stdout"):
    return new_output("stream", name=stream, text=text)


def code(source, *outputs, tags=()):
    return new_code_cell(source, outputs=list(outputs), metadata={"tags": list(tags)})


def page(*cells, **options):
    notebook = new_notebook(cells=[new_markdown_cell("# Control"), *cells])
    return pages.render(NAME, notebook, names=NAMES, **options).files[f"{NAME}.md"].decode()


def html(markdown):
    return MarkdownIt().enable("table").render(markdown)


@pytest.mark.parametrize(
    ("jupyter", "host"),
    [
        (r"Let $a_1\,b_2$ be.", r"Let $`a_1\,b_2`$ be."),
        ("$S<I$ and $a +\nb$", r"$`S\lt I`$ and $`a + b`$"),
        ("$$\na \\\\\nb\n$$", "```math\na \\\\ b\n```"),
        ("So $$x$$", "So \n\n```math\nx\n```"),
        (r"$\operatorname{tr} J_{0}$", r"$`\mathop{\mathrm{tr}} J_0`$"),
        (r"| $|x|$ |", r"| $`\vert x\vert`$ |"),
        ("the $n$th, non-$x$", "the $`n`$ th, non- $`x`$"),
        ("*Figure 1. $x$ rises.* *Note.*", "Figure 1. $`x`$ rises. *Note.*"),
        ("**Is $x$ small?**", "**Is $`x`$ small?**"),
        (r"[On $\beta_s$](a.md)", "[On β_s](a.md)"),
        (r"\$1 or \$2", "<span>$</span>1 or <span>$</span>2"),
        ("`$x$`\n\n```sh\n$a $b\n```", "`$x$`\n\n```sh\n$a $b\n```"),
        ("> $$\n> x\n> $$", r"> $`\displaystyle x`$"),
        (
            "<details>\n\n$$\nx\n$$\n\n</details>\n\n$$y$$",
            "<details>\n\n$`\\displaystyle x`$\n\n</details>\n\n```math\ny\n```",
        ),
    ],
)
def test_formulas_are_written_as_a_git_host_needs_them(jupyter, host):
    assert git_hosts.convert(jupyter) == host


def test_a_table_keeps_its_shape_and_its_cells_are_text():
    rows = pd.MultiIndex.from_tuples([("$R_0$", "a|b"), ("$R_0$", "S<I")], names=["what", "case"])
    frame = pd.DataFrame({r"$\beta$": [1.5, -2.0], "note": ["<script>", "*x*"]}, rows)
    assert tables.from_html(frame._repr_html_()).splitlines() == [
        r"| what | case | $\beta$ | note |",
        "| --- | --- | ---: | --- |",
        r"| $R_0$ | a\|b | 1.5 | &lt;script&gt; |",
        r"|  | S&lt;I | -2.0 | \*x\* |",
    ]
    assert tables.from_html(pd.DataFrame({"a": [7]})._repr_html_()) == "| a |\n| ---: |\n| 7 |"


def test_the_name_of_the_columns_does_not_join_that_of_the_rows():
    frame = pd.DataFrame({"early": [1]}, ["a"]).rename_axis(index="model", columns="contest")
    assert tables.from_html(frame._repr_html_()).splitlines()[0] == "| model | early |"


def test_a_heading_over_several_columns_stands_in_each():
    frame = pd.DataFrame({("cases", "early"): [1], ("cases", "late"): [2]})
    assert tables.from_html(frame._repr_html_()).splitlines()[0] == "| cases early | cases late |"


def test_published_images_are_used_and_others_are_returned():
    metadata = {"epireplica": {"file": "das2021a/fig01.png"}, "image/png": {"alt": "a](b) <i>"}}
    outputs = [new_output("display_data", {"image/png": PNG}, metadata=x) for x in (metadata, {})]
    notebook = new_notebook(cells=[new_markdown_cell("# Control"), code("draw()", *outputs)])
    before = copy.deepcopy(notebook)
    result = pages.render(NAME, notebook, names=NAMES)
    assert notebook == before
    assert result.files[f"{NAME}-1.png"] == b"a picture"
    assert [(row["file"], row["kind"]) for row in result.rows] == [
        (f"{NAME}.md", "page"),
        (f"{NAME}-1.png", "page image"),
    ]
    shown = html(result.files[f"{NAME}.md"].decode())
    assert re.findall(r'<img src="(.*?)"', shown) == ["fig01.png", "07_control-1.png"]


def test_folded_code_and_solutions_are_closed_but_outputs_are_not():
    text = page(
        code("first()", tags=["hide-input"]),
        code("second()", said("A result."), tags=["hide-input"]),
        code("print('```')", said("$$x$$"), tags=["solution"]),
    )
    folded, solution = re.findall(r"(?s)<details>.*?</details>", html(text))
    assert "first()" in folded and "second()" in folded and "A result." not in folded
    assert "print('```')" in solution and r"\displaystyle x" in solution
    assert "A result." in text


def test_nothing_of_the_run_or_the_machine_is_left():
    cell = code(
        "run()",
        printed("deb" + "ris", "stderr"),
        printed("10%\r100%\n"),
        printed(f"Wall time: 3 s\n{project.root()}/data/a.csv <Axes at 0x7f01>\n"),
    )
    cell.metadata["papermill"] = {"duration": 3.21}
    assert "```text\n100%\ndata/a.csv <Axes>\n```" in page(cell)
    assert "debris" not in page(cell) and "3.21" not in page(cell)


def test_links_lead_to_pages_and_the_last_page_leads_to_the_next_series():
    prose = "[a](03_stability.py#b) [c](../../docs/claims.md) `[d](03_stability.py)` [e](http://x/1_a.py)"
    text = page(new_markdown_cell(prose))
    assert prose.replace("stability.py#", "stability.md#") in text
    assert re.findall(r"\]\((.*?)\)", text.splitlines()[-1]) == [
        *("03_stability.md", "README.md", f"../../notebooks/{NAME}.py", "../das2021b/01_model.md")
    ]
    assert " c " in page(new_markdown_cell(prose), in_project=False)


def test_brackets_in_a_formula_are_no_link():
    assert "$`E[X](t)`$" in page(new_markdown_cell("$E[X](t)$"))


def test_the_order_of_reading_comes_from_the_catalogues():
    series = ["synthesis", "pal2022", "saha2022", "tutorial"]
    assert links.series_in_order(series) == ["tutorial", "saha2022", "pal2022", "synthesis"]


def test_a_claims_anchor_is_at_the_heading_of_its_section():
    text = page(
        new_markdown_cell("## One\n\nText.\n\n## Two\n\n```sh\n## a comment\n```"),
        code("judge()", said("Verdict.", epireplica={"claims": ["r0_value"]})),
    )
    assert '<a id="claim-r0-value"></a>\n\n## Two' in text


RESULT = (
    "> **✓&nbsp;Reproduced** (Lemma 2). It is below 1.\n>\n> Printed 1.36, computed 1.3612.\n\n"
    "$R_0 = 1.52$ and $n = 310$ give 9,870 cases on 17 September, off by -3e-09, as in Table 1.\n\n"
    "$$\nP_1 = 2 \\beta^2\n$$"
)


def run(result=RESULT, source="fit(30)", prose="It takes 5 days.", **options):
    return page(new_markdown_cell(prose), code(source, said(result)), **options)


@pytest.mark.parametrize(
    "rebuilt",
    [
        {"source": "fit(31)"},
        {"prose": "It takes 6 days."},
        *(
            {"result": RESULT.replace(old, new)}
            for old, new in [
                ("✓&nbsp;Reproduced", "≈&nbsp;Repaired"),
                ("below 1", "below 2"),
                ("Printed 1.36", "Printed 1.37"),
                ("cases", "deaths"),
                ("Table 1", "Table 2"),
                ("R_0", "R_1"),
                ("2 \\beta", "3 \\beta"),
                ("^2", "^3"),
                ("= 2", "= -2"),
            ]
        ),
        {"result": RESULT + "\n\nMore."},
    ],
)
def test_a_change_of_source_prose_verdict_or_formula_is_noticed(rebuilt):
    assert len(pages.differences(run(), run(**rebuilt))) == 1


def test_any_edit_of_the_page_is_noticed_but_not_its_line_ends_or_folder():
    for edited in (run().replace("9,870", "9,871"), run() + "x", "My own page"):
        assert "edited" in pages.differences(edited, run())[0]
    assert pages.differences(run().replace("\n", "\r\n"), run(in_project=False)) == []


def test_numbers_may_vary_freely_only_with_monte_carlo_error():
    far = RESULT.replace("1.52", "1.9").replace("310", "98").replace("9,870", "12,040")
    far = far.replace("17 September", "2 October")
    near = RESULT.replace("1.3612", "1.3613").replace("-3e-09", "4.1e-12")
    assert pages.differences(run(), run(far)) == []
    assert "1.9" in pages.differences(run(), run(far), sampled=False)[0]
    assert pages.differences(run(), run(near), sampled=False) == []
