"""Links between pages, kept true when an instructor drops or reorders chapters."""

import html
import re

from mcbook.course.site.contents import Course, Page, prose, title

LINK = re.compile(r"\[(?P<text>[^\[\]]+)\]\((?P<target>[\w./-]+\.(?:ipynb|md))(?:#[\w-]+)?\)")
_SHEET = re.compile(r"(?:\.\./)*sheets/([\w.-]+)/sheet\.ipynb")
_LIST_OF_SHEETS = re.compile(r"(?:\.\./)*sheets/index\.md")


def sheets_linked(text: str) -> list[str]:
    """Return the names of the sheets that some Markdown links to."""
    found = (_SHEET.fullmatch(link["target"]) for link in LINK.finditer(text))
    return list(dict.fromkeys(sheet[1] for sheet in found if sheet))


def resolve(text: str, page: Page, course: Course, *, on_site: bool) -> str:
    """Renumber links to chapters, and turn those that would lead nowhere into words.

    A notebook that is downloaded alone (not `on_site`) keeps none of its relative links.
    """

    def replace(link: re.Match[str]) -> str:
        words, path = link["text"], page.path.parent / link["target"]
        if sheet := _SHEET.fullmatch(link["target"]):
            if not on_site or not (course.root / "exercises" / sheet[1]).is_dir():
                return words
            return page_link(words, f"sheets/{sheet[1]}", page)
        if _LIST_OF_SHEETS.fullmatch(link["target"]):
            has_sheets = any(_has_sheet(other, course) for other in course.pages)
            return page_link(words, "sheets/index", page) if on_site and has_sheets else words
        names_a_number = re.fullmatch(r"(Chapter\s+)?\d+", words)
        if other := course.page_at(path):
            if names_a_number and other.number:
                words = f"{names_a_number[1] or ''}{other.number}"
            return link[0].replace(f"[{link['text']}]", f"[{words}]", 1) if on_site else words
        if path.is_file():
            return f"“{title(path)}” (not in this course)" if names_a_number else words
        if re.match(r"\d\d-", path.name):  # a chapter that was deleted as well as dropped
            name = path.stem[3:].replace("-", " ").capitalize()
            return f"“{name}” (not in this course)" if names_a_number else words
        return link[0]  # a mistake, which the build reports

    return LINK.sub(replace, text)


def _has_sheet(page: Page, course: Course) -> bool:
    names = sheets_linked(prose(page.path))
    return any((course.root / "exercises" / name).is_dir() for name in names)


def page_link(words: str, name: str, page: Page) -> str:
    """Return HTML that leads to one of the pages that the build adds."""
    return f'<a href="{html.escape(to_root(page) + name)}.html">{words}</a>'


def download_link(words: str, file: str, page: Page) -> str:
    """Return HTML that downloads `file`, which is relative to the root of the site."""
    name = file.removeprefix("sheets/").removeprefix("notebooks/").replace("/", "-")
    address = html.escape(to_root(page) + file)
    return f'<a href="{address}" download="{html.escape(name)}">{words}</a>'


def to_root(page: Page) -> str:
    return "../" * page.name.count("/")
