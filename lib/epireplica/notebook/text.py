"""Keep text as text, in Markdown and in the cells of a CSV file."""

import re
from functools import lru_cache

# Mathematics is $...$ with no space just inside the signs, so "$1 or $2" is none.
_MATH = re.compile(r"(?<!\\)\$([^$\s](?:[^$]*[^$\s\\])?)\$(?!\d)")
# These commands would let a formula add links, styles or macros to the page.
_ACTIVE_TEX = re.compile(
    r"\\(href|url|require|class|style|cssId|data|unicode|mmlToken|def|let|(re)?newcommand)\b"
)
# An underscore inside a word is harmless. Elsewhere it starts emphasis.
_MARKUP = re.compile(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])")
_BLOCK_START = re.compile(r"^(\d*)(#|[-+%:](?=[ \-+:]|$)|(?<=\d)[.)](?= )|\((?=.*\)=$))")
_FORMULA_START = re.compile(r"'*\s*[=+\-@]\s*\S|'*[\t\r]")


def _escape(text: str) -> str:
    text = _MARKUP.sub(r"\\\g<0>", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _one_line(text: str) -> str:
    return " ".join(text.split())


def plain(text: str) -> str:
    """Markdown that shows the text as it is, on one line.

    Args:
        text: Any text.

    Example:
        >>> print(plain("S<I and *this*"))
        S&lt;I and \\*this\\*
    """
    return _BLOCK_START.sub(r"\1\\\2", _escape(_one_line(text)))


def with_math(text: str) -> str:
    """The same as `plain`, but `$...$` stays mathematics, and is safe in a table's cell.

    Args:
        text: Any text.

    Example:
        >>> print(with_math("<b> if $R_0<1$"))
        &lt;b&gt; if $R_0\\lt 1$
    """
    return _with_math(text)


@lru_cache(maxsize=8192)  # the report is written again for each notebook that is published
def _with_math(text: str) -> str:
    pieces = []
    for position, piece in enumerate(_MATH.split(_one_line(text))):
        if position % 2 == 0:
            pieces.append(_escape(piece))
        elif _ACTIVE_TEX.search(piece):
            pieces.append(_escape(f"${piece}$"))
        else:
            pieces.append(f"${_harmless_tex(piece)}$")
    return _BLOCK_START.sub(r"\1\\\2", "".join(pieces))


def _harmless_tex(tex: str) -> str:
    """The same formula without the characters that Markdown or HTML would act on."""
    commands = {r"\|": r"\Vert ", "|": r"\vert ", "<": r"\lt ", ">": r"\gt ", "*": r"\ast "}
    for character, command in (commands | {"](": "] (", "`": "'"}).items():
        tex = tex.replace(character, command)
    return tex.strip()


def readable(number: float, digits: int = 5) -> str:
    """A number for people to read: a large count has its digits grouped, and no exponent.

    Args:
        number: Any number.
        digits: The significant digits of a number that is not a large count.

    Example:
        >>> readable(11457231.6), readable(1.537587), readable(2.1e-8)
        ('11,457,232', '1.5376', '2.1e-08')
    """
    if 1e4 <= abs(number) < 1e13:
        return f"{number:,.0f}"
    return f"{number:.{digits}g}"


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?([\d,]*\.?\d+\.?([eE][+-]?\d+)?%?|inf)", text))


def to_cell(text: str) -> str:
    """Text for a CSV file. An apostrophe stops a spreadsheet from running it as a formula.

    Args:
        text: The cell's content. A number, even a negative one, is left as it is.

    Example:
        >>> to_cell("=1+1"), to_cell("-1.5")
        ("'=1+1", '-1.5')
    """
    if _FORMULA_START.match(text) and not _is_number(text):
        return f"'{text}"
    return text


def from_cell(cell: str) -> str:
    """The text that `to_cell` was given.

    Args:
        cell: A cell as read from the file.

    Example:
        >>> from_cell("'=1+1")
        '=1+1'
    """
    if cell.startswith("'") and to_cell(cell[1:]) == cell:
        return cell[1:]
    return cell
