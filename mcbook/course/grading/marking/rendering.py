"""Students' work as HTML. Their Markdown and TeX are rendered; their HTML and links stay text."""

import functools
import html
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup

from mcbook.course.grading.intake import pieces
from mcbook.course.grading.intake.pieces import Piece
from mcbook.course.grading.marking.mathematics import typeset

STYLES = Path(__file__).with_name("common.css")
# Where a page can find a stored picture or file, or None if it cannot have it.
Locator = Callable[[Piece], str | None]

_SOME = ".{1,5000}?"  # bounded, or text full of unclosed brackets would take minutes
_FORMULA = re.compile(
    rf"(?P<code>^ *```.*?^ *```|``{_SOME}``|`[^`\n]+`|\\\$)"
    rf"|\$\$(?P<display>{_SOME})\$\$|\\\[(?P<brackets>{_SOME})\\\]"
    rf"|(?P<environment>\\begin\{{(?P<name>[a-z]+\*?)\}}{_SOME}\\end\{{(?P=name)\}})"
    rf"|\\\((?P<parentheses>{_SOME})\\\)"
    r"|\$(?P<inline>(?>\\text\{[^{}]*\}|\\\$|[^$\n]|\n(?! *\n))+?)\$(?!\d)"
    r"|(?<=[A-Za-z0-9)\]])(?P<product>\*+)(?=[A-Za-z0-9(])",
    re.DOTALL | re.MULTILINE,
)
_PACKED_CHECKS = re.compile(r', questions="eN[A-Za-z0-9+/=]+"')  # in the set-up cell
# Characters for private use stand for the formulas while Markdown is read, as they do in Jupyter.
_SLOT = re.compile("\ue000(\\d+)\ue001")


@functools.cache
def _markdown() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
    # These would hide an address, a title or a whole line, or load something from elsewhere.
    parser.disable(["link", "image", "autolink", "reference"])

    def heading(_: Any, tokens: Sequence[Token], index: int, *rest: Any) -> str:
        """A student's headings are no part of the page's own."""
        return '<p class="heading">' if tokens[index].nesting == 1 else "</p>\n"

    parser.add_render_rule("heading_open", heading)
    parser.add_render_rule("heading_close", heading)
    return parser


@functools.lru_cache(2048)
def prose(source: str) -> Markup:
    """Markdown with its formulas typeset. If that would drop a word, the source is added."""
    as_typed = Markup('<pre class="typed">{}</pre>').format(source)
    if len(source) > pieces.MAX_TEXT or _SLOT.search(source):
        return as_typed
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if match["code"]:
            return match[0]
        if match["product"]:  # 2*3*4 and u**2 + v**2 are arithmetic, not emphasis.
            return "&#42;" * len(match[0])
        small = match["inline"] or match["parentheses"]
        tex = small or match["display"] or match["brackets"] or match["environment"]
        formulas.append(typeset(tex, display=not small))
        return f"\ue000{len(formulas) - 1}\ue001"

    plain = _FORMULA.sub(set_aside, source)
    page = _markdown().render(plain)
    is_whole = _has_every_word(plain, page)
    # A formula goes into text only, never into a tag such as that of a fenced block.
    parts = re.split(r"(<[^>]*>)", page)
    parts[::2] = [_SLOT.sub(lambda slot: formulas[int(slot[1])], part) for part in parts[::2]]
    return Markup("".join(parts)) + ("" if is_whole else as_typed)


def _has_every_word(source: str, page: str) -> bool:
    """A table drops the cells that its header has no room for, and a fence its first line."""
    furniture = r"^[ >]*\d+[.)] |&#?\w+;|^ *``` *\w+ *$"
    words = re.findall(r"[^\W_]+", re.sub(furniture, " ", source, flags=re.MULTILINE))
    shown = re.findall(r"[^\W_]+", html.unescape(re.sub(r"<[^>]*>", " ", page)))
    return not Counter(words) - Counter(shown)


def media_type(file: str) -> str:
    """That of a stored picture. Any other file is only ever offered as a download."""
    suffix = file.rpartition(".")[2]
    if suffix not in pieces.SIGNATURES:
        return "application/octet-stream"
    return "image/svg+xml" if suffix == "svg" else f"image/{suffix}"


def render(shown: Iterable[Piece], locate: Locator, *, as_typed: bool = False) -> Markup:
    return Markup("\n").join(_piece(piece, locate, as_typed) for piece in shown)


def _piece(piece: Piece, locate: Locator, as_typed: bool) -> Markup:
    address = locate(piece) if piece.file else None
    if piece.kind == pieces.PICTURE and address:
        is_named = piece.text != "Output" and not piece.text.startswith("pasted-")
        return Markup(
            '<figure><img src="{0}" alt="{1}"><figcaption>{2}</figcaption></figure>'
        ).format(address, piece.text, piece.text if is_named else "")
    if piece.kind in (pieces.PICTURE, pieces.FILE):
        return _link(address, f"The {piece.kind} {piece.text}", piece.text)
    if piece.kind == pieces.CAPTION:
        return Markup('<p class="soft">{}</p>').format(piece.text)
    if piece.kind == pieces.PROSE and not as_typed:
        content = prose(piece.text)
    else:
        text = _PACKED_CHECKS.sub("", piece.text)
        content = Markup('<pre class="{}">{}</pre>').format(piece.kind, text)
    return content + (_link(address, "The rest of this text", "whole.txt") if piece.file else "")


def _link(address: str | None, words: str, name: str) -> Markup:
    if not address:
        return Markup('<p class="soft">{} is not included in this page.</p>').format(words)
    link = '<p class="file"><a href="{}" download="{}">{}</a></p>'
    return Markup(link).format(address, name.rpartition("/")[2], words)


def cell(kind: str, source: str, extras: list[Piece]) -> list[Piece]:
    """One cell of a notebook, with its outputs or the pictures that were pasted into it."""
    if kind == "code":
        return pieces.with_outputs(source, extras)
    shown = pieces.with_pictures(source, extras)
    placed = {piece.file for piece in shown}
    return [*shown, *(piece for piece in extras if piece.file not in placed)]
