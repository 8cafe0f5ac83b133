"""Run the notebooks, lay out what Sphinx is to read, and run Jupyter Book on it."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode

from mcbook.course.errors import CourseError
from mcbook.course.site import (
    backmatter,
    cache,
    launch,
    links,
    pages,
    plain,
    python,
    settings,
    sheet_pages,
)
from mcbook.course.site.contents import Course, prose
from mcbook.course.site.sheet_pages import Released

_JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"


def build_site(root: Path) -> Path:
    """Build the course in `root`, with warnings as errors, and return the site's folder."""
    course, build = Course(root), root / "_build"
    releases = _releases(course)
    outdated = _synchronise(build / "source", _sources(course, releases))
    finished = build / "finished"
    # Sphinx never removes a page, and warns about one only the first time it reads it.
    if outdated or not finished.exists():
        for folder in ("html", ".doctrees", "jupyter_execute"):
            shutil.rmtree(build / folder, ignore_errors=True)
    finished.unlink(missing_ok=True)
    print("Writing the pages", file=sys.stderr)
    arguments = ["build", build / "source", "--path-output", root, "-W", "--keep-going", "-q"]
    result = subprocess.run(
        [sys.executable, "-P", "-X", "utf8", "-c", _JUPYTER_BOOK, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if result.returncode:
        complaints = result.stderr.replace(str(build / "source"), str(root))
        if "Traceback" in complaints and not complaints.startswith("Traceback"):
            complaints = complaints.partition("Traceback")[0]
        raise CourseError(f"The book has warnings or errors.\n{complaints}")
    python.publish(build / "html", build / "python", _readable_by_code(course, releases))
    finished.touch()
    return build / "html"


def _releases(course: Course) -> list[Released]:
    """The sheets that some page links to. Any other may be next week's, or an examination."""
    names = [name for page in course.pages for name in links.sheets_linked(prose(page.path))]
    masters = [course.root / "exercises" / name for name in dict.fromkeys(names)]
    releases = [sheet_pages.released(master) for master in masters if master.is_dir()]
    added = {sheet_pages.LIST, *(f"sheets/{release.name}" for release in releases)}
    for page in course.pages if releases else ():
        if page.name.removesuffix(page.path.suffix) in added:
            raise CourseError(
                f"_toc.yml lists {page.name}, but the build makes a page of that name for the "
                "sheets. Give yours another name."
            )
    return releases


def _readable_by_code(course: Course, releases: list[Released]) -> dict[str, bytes]:
    """The files beside the chapters and the sheets, by their paths in the site."""
    files = {_name(file, course): file.read_bytes() for file in cache.inputs(course)}
    for release in releases:
        files |= {f"sheets/{release.name}/{name}": data for name, data in release.files.items()}
    return files


def _name(file: Path, course: Course) -> str:
    return file.relative_to(course.root).as_posix()


def _sources(course: Course, releases: list[Released]) -> dict[str, bytes]:
    """Return every file of the folder that Sphinx reads. No master sheet is among them."""
    repository = launch.repository(course.config)
    toc = sheet_pages.in_contents(course.toc, releases) if releases else course.toc
    texts = {
        "_config.yml": yaml.safe_dump(settings.for_jupyter_book(course.config)),
        "_toc.yml": yaml.safe_dump(toc),
        "_downloads/.nojekyll": "",
    }
    if repository:  # Binder builds its machine from this
        texts["_downloads/requirements.txt"] = f"{repository.requirement}\n"
        texts["_downloads/runtime.txt"] = "python-3.11\n"

    def offer(name: str, notebook: NotebookNode) -> None:
        if repository:
            notebook.cells.insert(1, repository.set_up_cell())
        texts[f"_downloads/{name}"] = nbformat.writes(notebook)

    for page, notebook in cache.executed_notebooks(course).items():
        texts[page.name] = nbformat.writes(pages.for_sphinx(notebook, page, course, repository))
        offer(f"notebooks/{page.path.name}", plain.for_download(notebook, page, course))
    for page in course.pages:
        if not page.is_notebook:
            resolved = links.resolve(prose(page.path), page, course, on_site=True)
            texts[page.name] = backmatter.fill(resolved, page, course)
    for release in releases:
        offer(f"sheets/{release.name}/sheet.ipynb", release.notebook)
        texts[f"sheets/{release.name}.md"] = sheet_pages.page(release, repository)
    if releases:
        texts[f"{sheet_pages.LIST}.md"] = sheet_pages.listing(releases)
    files = {name: text.encode() for name, text in texts.items()}
    for file in cache.attachments(course):
        files[_name(file, course)] = file.read_bytes()
    for release in releases:
        for name, data in release.files.items():
            files[f"_downloads/sheets/{release.name}/{name}"] = data
    return files


def _synchronise(folder: Path, files: dict[str, bytes]) -> bool:
    """Make `folder` hold just `files`, and say whether the whole site must be written again.

    Unchanged files keep their dates, which is how Sphinx knows to pass over them.
    """
    unwanted = {f for f in folder.rglob("*") if f.is_file()} - {folder / name for name in files}
    for file in unwanted:
        file.unlink()
    changed = set()
    for name, content in files.items():
        file = folder / name
        if not file.exists() or file.read_bytes() != content:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
            changed.add(name)
    return bool(unwanted or changed & {"_toc.yml", "_config.yml"})
