"""What a marker is shown: prose, code, printed output, pictures and files."""

import base64
import hashlib
import re
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser
from urllib.parse import unquote

PROSE, CODE, OUTPUT, ERROR = "prose", "code", "output", "error"
PICTURE, FILE, CAPTION = "picture", "file", "caption"
MAX_TEXT = 50_000

SIGNATURES = {
    "png": rb"\x89PNG",
    "jpeg": rb"\xff\xd8\xff",
    "gif": rb"GIF8",
    "webp": rb"RIFF....WEBP",
    "bmp": rb"BM....\0\0\0\0",
    "svg": rb"\s*(<\?xml[^>]*>\s*|<!DOCTYPE svg[^>]*>\s*|<!--[^>]*-->\s*)*<svg",
}
# A file is stored under its own suffix only if opening it runs nothing.
_DOCUMENTS = ("pdf", "docx", "odt", "rtf", "xlsx", "pptx", "heic", "tiff", "txt", "csv", "ipynb")
INLINE = re.compile(r"data:[\w/+.-]+;base64,([A-Za-z0-9+/=]{20,})")
_STANDS_FOR = {"img": "[picture]", "td": "  ", "th": "  "}
_STANDS_FOR |= dict.fromkeys(("p", "br", "div", "tr", "li", "h1", "h2", "h3"), "\n")
_SHOWN = re.compile(
    r"!\[[^\]\n]{0,500}\]\(<?attachment:([^)>\n]{1,500}?)>?(?: +\"[^\"\n]*\")?\)"
    r"|<img\b[^>]{0,500}?attachment:([^\"'>\n]{1,500})[^>]{0,500}>"
)


@dataclass(frozen=True)
class Piece:
    """`text` is the content, or for a picture or file its name. `file` is its name in a `Store`.

    A text that is too long for a page has a `file` too, which holds all of it.
    """

    kind: str
    text: str
    file: str = ""


@dataclass
class Store:
    """Pictures and files, each under a name made from its contents."""

    contents: dict[str, bytes] = field(default_factory=dict)

    def file(self, name: str, data: bytes) -> Piece:
        """A picture if browsers can show it, whatever it is called, and otherwise a file."""
        for suffix, signature in SIGNATURES.items():
            if re.match(signature, data[:2000], re.DOTALL):
                return Piece(PICTURE, name, self._keep(data, suffix))
        suffix = name.rpartition(".")[2].lower()
        return Piece(FILE, name, self._keep(data, suffix if suffix in _DOCUMENTS else "bin"))

    def encoded(self, name: str, content: str) -> Piece:
        """As `file`, for base64, or for SVG as a notebook stores it."""
        try:
            is_markup = content.lstrip().startswith("<")
            data = content.encode(errors="replace") if is_markup else _decoded(content)
        except ValueError:
            return Piece(ERROR, f"The picture {name} is damaged.")
        return self.file(name, data)

    def embedded(self, html: str) -> list[Piece]:
        """The pictures that a page holds within itself."""
        return [self.encoded("Output", match[1]) for match in INLINE.finditer(html)]

    def text(self, kind: str, text: str) -> Piece:
        data = text.encode(errors="replace")
        whole = self._keep(data, "txt") if len(text) > MAX_TEXT else ""
        return Piece(kind, data.decode()[:MAX_TEXT], whole)

    def _keep(self, data: bytes, suffix: str) -> str:
        name = f"{hashlib.sha256(data).hexdigest()[:32]}.{suffix}"
        self.contents[name] = data
        return name


def _decoded(content: str) -> bytes:
    return base64.b64decode(re.sub(r"[^A-Za-z0-9+/]", "", content.partition("=")[0]) + "===")


def with_outputs(source: str, outputs: list[Piece]) -> list[Piece]:
    """A code cell, unless it is empty, and what it showed."""
    return [Piece(CODE, source), *outputs] if source.strip() else list(outputs)


def with_pictures(source: str, attached: list[Piece]) -> list[Piece]:
    """Markdown, cut where it shows one of the pictures that are attached to its cell."""
    by_name = {unquote(piece.text): piece for piece in attached}
    pieces, start = [], 0
    for match in _SHOWN.finditer(source) if attached else ():
        if picture := by_name.get(unquote(match[1] or match[2])):
            caption = re.match(r"!\[([^\]]*)", match[0])
            words = caption[1] if caption and caption[1] else picture.text
            pieces += [Piece(PROSE, source[start : match.start()]), replace(picture, text=words)]
            start = match.end()
    pieces.append(Piece(PROSE, source[start:]))
    return [piece for piece in pieces if piece.file or piece.text.strip()]


def words_of(html: str) -> str:
    """The text of an HTML page, with a line for each paragraph or row."""
    words: list[str] = []

    class Reader(HTMLParser):
        def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
            words.append(_STANDS_FOR.get(tag, ""))
            if tag == "a" and (address := dict(attrs).get("href") or "").startswith("http"):
                words.append(f"({address}) ")

        def handle_data(self, data: str) -> None:
            words.append("" if self.cdata_elem else data)  # which is within a script or style

    reader = Reader()
    reader.feed(html)
    reader.close()
    return re.sub(r"\n\s*\n\s*", "\n\n", "".join(words)).strip()
