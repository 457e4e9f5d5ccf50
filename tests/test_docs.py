"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DOCS = sorted(ROOT.glob("docs/*.md"))


@pytest.mark.parametrize("name", ["models", "calibration", "control", "case-files"])
def test_examples_run_and_print(name, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    printed = capsys.readouterr().out
    assert printed and "NOT CONVERGED" not in printed


def test_relative_links_resolve():
    pages = [
        ROOT / "README.md",
        *DOCS,
        *ROOT.glob("figures/**/*.md"),
        *ROOT.glob("notebooks/*/*.py"),
    ]
    texts = {page: re.sub("`.*?`", "", page.read_text(encoding="utf-8")) for page in pages}
    links = [
        page.parent / target
        for page, text in texts.items()
        for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", text)
    ]
    assert links and [str(link) for link in links if not link.exists()] == []
