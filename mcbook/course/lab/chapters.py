"""Hand out the pages of book/ as a student should meet them: not yet run, and numbered."""

import re
from functools import partial
from pathlib import Path

import nbformat

from mcbook.course import execution
from mcbook.course.lab import copies, welcome
from mcbook.course.site import cache, links, plain
from mcbook.course.site.contents import Course, Page, prose

# It lies beside book/, so that relative links and paths lead where they did.
FOLDER = "my-chapters"
FIRST_PAGE = f"{FOLDER}/00-start-here.md"
# Equations carry the site's numbers, beside which jupyterlab-myst would put its own.
_NO_NUMBERS = "---\nnumbering:\n  equation: false\n---\n\n"


def hand_out_chapters(root: Path) -> list[str]:
    """Bring the copies and the first page up to date, and return notes for the student."""
    course = Course(root.resolve())
    book = (course.root / "book").resolve()
    pages = {
        page: page.path.relative_to(book).as_posix()
        for page in course.pages
        # The index and its like are empty until the site is built.
        if page.path.is_relative_to(book) and "<!-- mcbook: " not in prose(page.path)
    }
    files = {name: _copy(page, course, pages).encode() for page, name in pages.items()}
    for file in cache.attachments(course):
        if file.is_relative_to(book):
            files[file.relative_to(book).as_posix()] = file.read_bytes()
    files[".gitignore"] = b"*\n"
    notes = [
        f"You have edited {FOLDER}/{name}, so it is kept, but the course has a newer version. "
        "To get that too, rename your copy and start `mcbook lab` again."
        for name in copies.update(root / FOLDER, files)
    ]
    copies.replace(root / FIRST_PAGE, welcome.page(course, pages, notes).encode())
    return notes


def _copy(page: Page, course: Course, copied: dict[Page, str]) -> str:
    relink = partial(links.LINK.sub, partial(_link, page=page, course=course, copied=copied))
    if page.is_notebook:
        notebook = plain.unrun(execution.read(page.path), page, relink, boxes=True)
        if notebook.cells and notebook.cells[0].source.startswith("# "):
            notebook.cells[0].source = _NO_NUMBERS + notebook.cells[0].source
        return str(nbformat.writes(notebook))
    return relink(prose(page.path))


def _link(link: re.Match[str], page: Page, course: Course, copied: dict[Page, str]) -> str:
    """Renumber a link, and keep it only if it leads to another of the student's copies."""
    words = links.resolve(link[0], page, course, on_site=False)
    has_copy = course.page_at(page.path.parent / link["target"]) in copied
    if has_copy or welcome.sheets_of(link[0], course):
        return f"[{words}]({link['target']})"
    return words
