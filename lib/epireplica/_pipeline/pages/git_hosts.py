"""Turn Jupyter's Markdown into the dialect in which GitHub and GitLab typeset formulas.

GitHub reads `$...$` as Markdown first, which eats backslashes and underscores. Both hosts leave a
formula alone if it is written as code: between "$`" and "`$", or in a fence named `math`. The
other rules here avoid the faults that the repository nschloe/github-math-bugs collects.
"""

import re
import unicodedata
from functools import lru_cache

FENCE = r"^[ >]*(?P<ticks>`{3,}|~{3,})[^`\n]*\n(?s:.*?)^[ >]*(?P=ticks)[`~]* *$"
CODE = rf"{FENCE}|(?<!`)(?P<tick>`+)(?!`)(?:.|\n(?!\n))+?(?<!`)(?P=tick)(?!`)"
"""A block or span of code, in which nothing is markup. It needs the flag MULTILINE."""

_DISPLAY = r"\$\$(?P<display>(?s:.+?))\$\$"
_INLINE = r"\$(?P<inline>(?:\\.|[^$\\\n]|\n(?! *\n))+)\$"
VERBATIM = rf"{CODE}|\\.|{_DISPLAY}|{_INLINE}"
"""The same, or an escaped character, or a formula."""

_PIECE = re.compile(rf"{VERBATIM}|</?details\b", re.MULTILINE)

_FORMULA = r"\$`([^`]+)`\$"
_WORDS = rf"(?:\\.|{_FORMULA}|[^\\`*\[\]\n]|\n(?!\n))"
_ITALICS = rf"(?<![*\w])\*(?![*\s])(?P<italics>{_WORDS}++)(?<!\s)\*(?!\*)"
_LINK_TEXT = rf"\[(?P<link>{_WORDS}++)\](?=\()"
_AROUND_FORMULAS = re.compile(rf"{CODE}|\\.|{_ITALICS}|{_LINK_TEXT}", re.MULTILINE)


@lru_cache(maxsize=4096)  # the report is written again for each notebook that is published
def convert(markdown: str, folded: bool = False) -> str:
    """The same text for a git host. It is `folded` if it will stand inside <details>."""
    depth = int(folded)

    def replace(piece: re.Match[str]) -> str:
        nonlocal depth
        before, after = markdown[: piece.start()], markdown[piece.end() :]
        if piece["inline"]:
            return _inline(piece["inline"], before, after)
        if piece["display"]:
            return _display(piece["display"], before, after, folded=depth > 0)
        if piece[0] == r"\$":  # GitHub looks for formulas after it has dropped the backslash
            return "<span>$</span>"
        depth += {"<details": 1, "</details": -1}.get(piece[0], 0)
        return piece[0]

    return _AROUND_FORMULAS.sub(_free_formulas, _PIECE.sub(replace, markdown))


def _inline(tex: str, before: str, after: str) -> str:
    line = before.rpartition("\n")[2].lstrip()
    if line.startswith(">"):
        tex = re.sub(r"\n[ >]*", "\n", tex)
    if line.lstrip("> ").startswith("|"):  # a bar would end the table's cell
        tex = tex.replace(r"\|", r"\Vert ").replace("|", r"\vert ")
    tex = re.sub(r"\\tag\{(.*?)\}", r"\\qquad (\1)", _portable(tex))
    # GitHub overlooks a formula that touches a word or a hyphen.
    left = " " if re.match(r"[^\s(*\[>]", before[-1:]) else ""
    right = " " if after[:1].isalnum() else ""
    return f"{left}$`{' '.join(tex.split())}`${right}"


def _display(tex: str, before: str, after: str, folded: bool) -> str:
    """GitHub shows a fence inside a fold or a list as code, so there it is an inline formula."""
    line = before.rpartition("\n")[2]
    if folded or re.match(r"[ >|]|[-*+] |\d+\. ", line):
        return _inline(rf"\displaystyle {tex}", before, after)
    tex = re.sub(r"\\\\ *\n", r"\\\\ ", _portable(tex))  # it misreads \\ at the end of a line
    above = "" if not before or before.endswith("\n\n") else "\n\n"
    below = "" if not after or after.startswith("\n\n") else "\n\n"
    return f"{above}```math\n{tex.strip()}\n```{below}"


def _portable(tex: str) -> str:
    """The same formula without what GitHub refuses or garbles."""
    tex = re.sub(r"(?<!\\)%.*\n", "\n", tex)
    tex = re.sub(r"\\operatorname\*?\{([^{}]*)\}", r"\\mathop{\\mathrm{\1}}", tex)
    tex = re.sub(r"(?<!\\)([_^])\{([A-Za-z0-9])\}", r"\1\2", tex)  # it limits the braces
    tex = re.sub(r"\\text\{[^{}]*\}|\\.|[<>]", _comparison, tex)
    return tex.replace("`", "'")


def _comparison(piece: re.Match[str]) -> str:
    return {"<": r"\lt ", ">": r"\gt "}.get(piece[0], piece[0])


def _free_formulas(piece: re.Match[str]) -> str:
    """GitHub typesets nothing in italics or in a link. The italics give way, and the link stays."""
    if piece["italics"] and "$`" in piece["italics"]:
        return piece["italics"]
    if piece["link"]:
        return re.sub(_FORMULA, lambda formula: _in_letters(formula[1]), piece[0])
    return piece[0]


def _in_letters(tex: str) -> str:
    """A short formula as it might be typed: β_s for `\\beta_s`."""

    def letter(command: re.Match[str]) -> str:
        name = command[1].removeprefix("var").replace("ambda", "amda")  # Unicode's spelling
        case = "CAPITAL" if name[:1].isupper() else "SMALL"
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {name.upper()}")
        except KeyError:
            signs = {"lt": "&lt;", "gt": "&gt;", "le": "≤", "ge": "≥", "approx": "≈", "times": "×"}
            return signs.get(name, "")

    return re.sub(r"[\\{}\[\]*]", "", re.sub(r"\\([A-Za-z]+)", letter, tex))
