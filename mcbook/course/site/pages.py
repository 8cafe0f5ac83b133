"""Turn an executed notebook into the one that Sphinx renders."""

import copy
import html
import re
from collections.abc import Iterator

from nbformat import NotebookNode, from_dict, v4

from mcbook.course.site import backmatter, links, live
from mcbook.course.site.contents import Course, Page, markdown_cells
from mcbook.course.site.launch import Repository

_NUMBERED = "mcbook-cell-"  # a tag becomes a class, by which chapter.js finds a cell's parts


def for_sphinx(
    notebook: NotebookNode, page: Page, course: Course, repository: Repository | None
) -> NotebookNode:
    """Resolve links, number the figures, fold the solutions and add the row of downloads."""
    notebook = copy.deepcopy(notebook)
    notebook.metadata.pop("widgets", None)  # stored widgets would load scripts from the network
    notebook.metadata.setdefault("language_info", {"name": "python"})
    texts = markdown_cells(notebook)
    buttons = _buttons(page, course, repository, "\n".join(cell.source for cell in texts))
    anchored: set[str] = set()
    for cell in texts:
        cell.source = links.resolve(cell.source, page, course, on_site=True)
        cell.source = backmatter.anchor_terms(cell.source, anchored)
        # Sphinx puts a problem's title in brackets of its own.
        cell.source = re.sub(r"(\{exercise\} .+) \((easy|medium|hard)\)", r"\1 · \2", cell.source)
    if texts:
        texts[0].source = re.sub(r"\A\s*# .*", lambda m: f"{m[0]}\n\n{buttons}\n", texts[0].source)
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and _is_run(cell)]
    for number, cell in enumerate(code):
        cell.metadata["tags"] = [*cell.metadata.get("tags", []), f"{_NUMBERED}{number}"]
    cells = [part for cell in _fold_solutions(notebook.cells) for part in _split_figures(cell)]
    if code:
        data = {"page": page.name, "cells": [cell.source for cell in code]}
        cells.append(v4.new_markdown_cell(live.raw(live.data("mcbook-chapter", data))))
    for position, cell in enumerate(cells):
        cell.id = f"cell-{position}"  # fixed, so that Sphinx sees an unchanged page as unchanged
    notebook.cells, notebook.nbformat_minor = cells, 5
    return notebook


def _is_run(cell: NotebookNode) -> bool:
    return "skip-execution" not in cell.metadata.get("tags", [])


def _buttons(page: Page, course: Course, repository: Repository | None, text: str) -> str:
    files = {"notebook": f"notebooks/{page.path.name}"}
    buttons = []
    for sheet in links.sheets_linked(text)[-1:]:
        if (course.root / "exercises" / sheet).is_dir():
            files["exercise sheet"] = f"sheets/{sheet}/sheet.ipynb"
            buttons.append(links.page_link("Work the exercise sheet", f"sheets/{sheet}", page))
    for what, file in files.items():
        buttons.append(links.download_link(f"Download the {what}", file, page))
        for service, address in (repository.launchers(file) if repository else {}).items():
            buttons.append(f'<a href="{html.escape(address)}">Open the {what} in {service}</a>')
    return f'<p class="mcbook-buttons">{" ".join(buttons)}</p>'


def _fold_solutions(cells: list[NotebookNode]) -> Iterator[NotebookNode]:
    """Stretch a solution directive over the cells tagged "solution" that follow it."""
    tagged = ["solution" in cell.metadata.get("tags", []) for cell in cells] + [False]
    is_open = False
    for cell, next_is_tagged in zip(cells, tagged[1:]):
        if next_is_tagged and not is_open and cell.cell_type == "markdown":
            cell.source, found = re.subn(
                r"```\{solution\}([^\n]*\n(?::[^\n]*\n)*)((?:(?!```).)*)```\s*\Z",
                r"```{solution-start}\1```\n\2",
                cell.source,
                flags=re.DOTALL,
            )
            is_open = bool(found)
        yield cell
        if is_open and not next_is_tagged:
            yield v4.new_markdown_cell("```{solution-end}\n```")
            is_open = False


def _split_figures(cell: NotebookNode) -> Iterator[NotebookNode]:
    """Give each figure a cell of its own, since MyST-NB takes one caption a cell."""
    if cell.cell_type != "code":
        yield cell
        return
    outputs, cell.outputs = cell.outputs, []
    parts = [cell]
    number = [tag for tag in cell.metadata["tags"] if tag.startswith(_NUMBERED)]
    for output in outputs:
        ours = output.get("metadata", {}).get("mcbook", {})
        if ours.get("is_caption"):
            continue
        if parts[-1].outputs and ("caption" in ours or "mystnb" in parts[-1].metadata):
            # It needs some source, since MyST-NB drops an empty cell with all its outputs.
            parts.append(v4.new_code_cell("pass", metadata={"tags": ["remove-input", *number]}))
        if "caption" in ours:
            image = {"alt": output.metadata["image/png"]["alt"], "classes": "dark-light"}
            figure = {"caption": ours["caption"], "caption_before": False}
            parts[-1].metadata["mystnb"] = from_dict({"image": image, "figure": figure})
            output.metadata = {}
        parts[-1].outputs.append(output)
    yield from parts
