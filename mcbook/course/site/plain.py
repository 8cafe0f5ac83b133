"""A chapter as a notebook that reads properly away from the site, even without MyST."""

import copy
import re
from collections import Counter
from collections.abc import Callable

from nbformat import NotebookNode

from mcbook.course.site import links
from mcbook.course.site.contents import Course, Page, markdown_cells

_DIRECTIVE = re.compile(
    r"^```\{(?:prf:)?(?P<kind>[\w-]+)\} *(?P<title>[^\n]*)\n"
    r"(?P<options>(?::[\w-]+:[^\n]*\n)*)(?P<body>.*?)^``` *$",
    re.MULTILINE | re.DOTALL,
)
_EQUATION = re.compile(r"\s*\$\$ *\((?P<label>[\w:-]+)\) *$", re.MULTILINE)
_ROLE = re.compile(r"\{[\w:]+\}`(?:(?P<text>[^`<]+?)\s*<)?(?P<label>[^`>]+)>?`")
_RUN_IT = (
    "> **Run this notebook to see its results, figures and sliders.** Press Shift+Enter in each "
    "cell as you read, or run all the cells from the menu."
)


def for_download(notebook: NotebookNode, page: Page, course: Course) -> NotebookNode:
    """Return a chapter that stands alone, with its links to other pages turned into words."""
    return unrun(notebook, page, lambda text: links.resolve(text, page, course, on_site=False))


def unrun(
    notebook: NotebookNode, page: Page, relink: Callable[[str], str], *, boxes: bool = False
) -> NotebookNode:
    """Rewrite directives and roles as ordinary Markdown, clear the outputs, and say to run it.

    With `boxes`, directives become MyST admonitions instead. jupyterlab-myst would number them
    in its own way if they were left, and it typesets no mathematics inside <details>.
    """
    notebook = copy.deepcopy(notebook)
    notebook.metadata.pop("widgets", None)
    numbering = _Numbering(page.number, boxes)
    texts = markdown_cells(notebook)
    for cell in texts:
        text = _EQUATION.sub(numbering.equation, relink(cell.source))
        cell.source = _DIRECTIVE.sub(numbering.directive, text)
    if texts and any(cell.cell_type == "code" for cell in notebook.cells):
        texts[0].source = re.sub(r"\A\s*# .*", rf"\g<0>\n\n{_RUN_IT}\n", texts[0].source)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        else:
            cell.source = _ROLE.sub(numbering.reference, cell.source)
    return notebook


class _Numbering:
    """Numbers theorems, problems and equations as the site does, and remembers their labels."""

    def __init__(self, chapter: int | None, boxes: bool) -> None:
        self._boxes = boxes
        self._prefix = f"{chapter}." if chapter else ""
        self._counts: Counter[str] = Counter()
        self._names: dict[str, str] = {}

    def equation(self, match: re.Match[str]) -> str:
        number = self._next("equation")
        self._names[match["label"]] = f"({number})"
        return f" \\tag{{{number}}}\n$$"

    def directive(self, match: re.Match[str]) -> str:
        kind, title, body = match["kind"], match["title"].strip(), match["body"].strip()
        if kind == "solution" and self._boxes:
            return f":::{{dropdown}} Solution\n{body}\n:::"
        if kind == "solution":
            return f"<details>\n<summary>Solution</summary>\n\n{body}\n\n</details>"
        if kind == "proof":
            return f"*Proof.* {body}\n\n∎"
        name = "Problem" if kind == "exercise" else kind.capitalize()
        label = re.search(r":label: *(\S+)", match["options"])
        # The site counts a problem or a theorem whether or not it has a label.
        is_statement = kind == "exercise" or match[0].startswith("```{prf:")
        if (is_statement or label) and ":nonumber:" not in match["options"]:
            name = f"{name} {self._next(kind)}"
        if label:
            self._names[label[1]] = name
        heading = f"{name}: {title}" if title else name
        if not self._boxes:
            return f"**{heading}**\n\n{body}"
        box = f":::{{admonition}} {heading}\n{body}\n:::"
        return box if is_statement else match[0]

    def reference(self, match: re.Match[str]) -> str:
        return match["text"] or self._names.get(match["label"], match["label"])

    def _next(self, kind: str) -> str:
        self._counts[kind] += 1
        return f"{self._prefix}{self._counts[kind]}"
