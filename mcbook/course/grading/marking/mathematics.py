"""TeX as MathML, which browsers typeset by themselves: no script, no fonts and no network."""

import functools
import html
import re
import unicodedata
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

_MAX_TEX = 5000
# The converter passes on \href, \style and the like, so only these parts of its output are kept.
_TAGS = (
    *("mi", "mn", "mo", "mtext", "mspace", "mrow", "mstyle", "mfrac", "msqrt", "mroot"),
    *("msub", "msup", "msubsup", "munder", "mover", "munderover", "mtable", "mtr", "mtd"),
)
_ATTRIBUTES = (
    *("accent", "accentunder", "columnalign", "displaystyle", "fence", "form", "largeop"),
    *("linethickness", "lspace", "mathvariant", "maxsize", "minsize", "movablelimits", "rspace"),
    *("stretchy", "width"),
)
_OPERATORS = set("±∓×·∼")  # The converter takes some of these for letters, and gives them no space.
_VALUE = re.compile(r"[a-z-]+|\d(\.\d+)?(em|pt|px)?")
_ALIASES = {
    r"\\(begin|end)\{(aligned|alignat\*?|eqnarray\*?|split|align)\}": r"\\\1{align*}",
    r"\\(begin|end)\{(gather(ed|\*)?|multline\*?)\}": r"\\\1{matrix}",
    r"\\(begin|end)\{equation\*?\}": "",
    r"(?<!\\)%": r"\\%",  # "5% of" is meant as written, not as the start of a comment
    r"\\(mathbb|mathds|mathbbm) *(\{1\}|1)": "𝟙",
    r"\\mathbf *(\{1\}|1)": "𝟏",
    r"\\text\{([^{}$]*)\$([^{}$]*)\$([^{}$]*)\}": r"\\text{\1}\2\\text{\3}",
    r"\\\\\[[\d.]+ *[a-z]{2}\]": r"\\\\",
    r"\\tag\b": r"\\qquad\\tag",
    r"\\not *=": r"\\neq ",
    r"\\not *\\([lg])eq?\b": r"\\n\1eq",
    r"\\(math(?:cal|bb|bf|rm|sf|frak)) +(\w)": r"\\\1{\2}",
}


@functools.lru_cache(4096)
def typeset(tex: str, *, display: bool) -> str:
    """A `math` element, or the TeX itself as code if it cannot be read."""
    source = tex.strip()
    for pattern, replacement in _ALIASES.items():
        source = re.sub(pattern, replacement, source)
    if "\\\\" in source and "\\begin" not in source:
        source = rf"\begin{{matrix}}{source}\end{{matrix}}"
    try:
        # Macros can be made to expand without end.
        if len(source) > _MAX_TEX or re.search(r"\\(def|(re)?newcommand|newenvironment)", source):
            raise ValueError("too much to typeset")
        content = "".join(map(_markup, convert_to_element(source)))
        if "⧸" in content:  # a stroke that browsers put beside the symbol which it negates
            raise ValueError("no such symbol")
    except Exception:  # The converter has an exception of its own for each slip.
        return f"<code>{html.escape(tex)}</code>"
    return f'<math display="{"block" if display else "inline"}">{content}</math>'


def _markup(element: Element) -> str:
    tag = element.tag if element.tag in _TAGS else "mrow"
    kept = {k: v for k, v in element.attrib.items() if k in _ATTRIBUTES and _VALUE.fullmatch(v)}
    words = html.unescape(element.text or "")
    if element.tag == "menclose":  # Chromium lacks it, so the style sheet stands in.
        kept["class"] = "struck" if "strike" in element.get("notation", "") else "boxed"
    if tag == "mi" and words in _OPERATORS:
        tag = "mo"
    if tag == "mo" and len(words) > 1 and words.isalpha():  # a name such as Var
        kept |= {"lspace": "0.1em", "rspace": "0.1em"}
    if tag == "mo" and words and unicodedata.category(words[0]) in ("Ps", "Pe") or words == "|":
        kept.setdefault("stretchy", "true" if "fence" in kept else "false")
    attributes = "".join(f' {name}="{value}"' for name, value in kept.items())
    return f"<{tag}{attributes}>{html.escape(words)}{''.join(map(_markup, element))}</{tag}>"
