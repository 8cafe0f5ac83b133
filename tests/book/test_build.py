"""Building and refreshing a tiny course made for the test."""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from bs4 import BeautifulSoup
from click.testing import CliRunner
from nbformat import v4

from mcbook.course import execution
from mcbook.course.cli import main
from mcbook.course.errors import CourseError
from mcbook.course.site import cache, launch, links, plain
from mcbook.course.site.build import build_site
from mcbook.course.site.contents import Course, prose
from tests.support import ROOT

TEXT = """\
# First

See [Chapter 2](02-second.ipynb), {eq}`a-sum` and {prf:ref}`a-truth` on **sums**.

$$
1 + 1 = 2
$$ (a-sum)

```{prf:theorem} Addition
:label: a-truth

It adds up.
```
"""


def write_toc(root, *chapters):
    files = "".join(f"  - file: book/{name}\n" for name in chapters)
    parts = f"parts:\n- caption: A\n  numbered: true\n  chapters:\n{files}- caption: Emptied\n"
    (root / "_toc.yml").write_text(f"format: jb-book\nroot: book/index\n{parts}")


@pytest.fixture
def root(tmp_path):
    (tmp_path / "book").mkdir()
    (tmp_path / "book/index.md").write_text("# Home\n\n<!-- mcbook: index -->\n")
    (tmp_path / "_config.yml").write_text("title: Tiny\n")
    for name, cells in {
        "01-first": [v4.new_markdown_cell(TEXT), v4.new_code_cell("print(6 * 7)")],
        "02-second": [v4.new_markdown_cell("# Second")],
    }.items():
        execution.write(v4.new_notebook(cells=cells), tmp_path / f"book/{name}.ipynb")
    write_toc(tmp_path, "01-first", "02-second")
    return tmp_path


def edit(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


@pytest.mark.slow
def test_dropping_a_chapter_and_setting_an_address(root):
    page = build_site(root) / "book/01-first.html"
    assert "02-second.html" in page.read_text("utf-8") and "Colab" not in page.read_text("utf-8")
    write_toc(root, "01-first")
    (root / "_config.yml").write_text("repository:\n  url: https://github.com/owner/course/\n")
    site = build_site(root)
    assert not (site / "book/02-second.html").exists()
    assert "“Second” (not in this course)" in page.read_text("utf-8")
    assert "github/owner/course/blob/gh-pages/notebooks/01-first.ipynb" in page.read_text("utf-8")
    assert "mybinder.org/v2/gh/owner/course/gh-pages" in page.read_text("utf-8")
    set_up = nbformat.read(site / "notebooks/01-first.ipynb", 4).cells[1].source
    assert 'pip install --quiet "git+https://github.com/owner/course"' in set_up


@pytest.mark.slow
def test_a_warning_fails_the_build_every_time(root):
    edit(root / "book/01-first.ipynb", "`a-truth`", "`a-typo`")
    for _ in range(2):
        with pytest.raises(CourseError, match="a-typo"):
            build_site(root)


def test_reordering_renumbers_links(root):
    write_toc(root, "02-second", "01-first")
    course = Course(root)
    resolved = links.resolve(TEXT, course.pages[2], course, on_site=True)
    assert "[Chapter 1](02-second.ipynb)" in resolved


def test_a_download_needs_no_myst(root):
    course = Course(root)
    page = course.pages[1]
    text = plain.for_download(execution.read(page.path), page, course).cells[0].source
    assert "See Chapter 2, (1.1) and Theorem 1.1 on" in text
    assert "\\tag{1.1}\n$$\n\n**Theorem 1.1: Addition**\n\nIt adds up." in text
    assert text.startswith("# First\n\n> **Run this notebook")


@pytest.mark.slow
def test_a_download_numbers_things_as_its_page_does(root):
    notebook = execution.read(root / "book/01-first.ipynb")
    for directive in (
        "{exercise} Unlabelled\n",
        "{exercise} Uncounted\n:nonumber:\n",
        "{exercise} Labelled (easy)\n:label: a-problem\n",
        "{prf:algorithm} Counting\n:label: a-method\n",
        "{prf:theorem} Unlabelled\n",
    ):
        notebook.cells.append(v4.new_markdown_cell(f"```{directive}\nWords.\n```"))
    execution.write(notebook, root / "book/01-first.ipynb")
    write_toc(root, "02-second", "01-first")
    site = build_site(root)
    page = BeautifulSoup((site / "book/01-first.html").read_bytes(), "html.parser")
    names = r"(?:Problem|Theorem|Algorithm) [\d.]+|(?<=\()\d\.\d(?=\))"
    shown = re.findall(names, page.article.get_text())
    assert {"Problem 2.2", "Theorem 2.2", "Algorithm 2.1", "2.1"} <= set(shown)
    assert set(re.findall(names, prose(site / "notebooks/01-first.ipynb"))) == set(shown)


def test_a_notebook_runs_again_only_when_its_outputs_may_have_changed(root, monkeypatch):
    ran, package = [], root / "package"
    package.mkdir()
    monkeypatch.setattr(cache.mcbook, "__file__", str(package / "__init__.py"))
    monkeypatch.setattr(execution, "execute", lambda p, frames: ran.append(p) or execution.read(p))

    def runs():
        ran.clear()
        cache.executed_notebooks(Course(root))
        return len(ran)

    assert (runs(), runs()) == (2, 0)
    edit(root / "book/01-first.ipynb", "It adds up", "It still adds up")
    assert runs() == 0
    edit(root / "book/01-first.ipynb", "6 * 7", "6 * 9")
    assert runs() == 1
    for file in (package / "sampler.py", root / "book/table.csv"):
        file.write_text("changed")
        assert runs() == 2


@pytest.mark.slow
def test_nbval_fails_on_a_changed_number_until_it_is_refreshed(root):
    path = root / "book/01-first.ipynb"

    def passes():
        command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", path]
        return subprocess.run(command, cwd=root, capture_output=True).returncode == 0

    execution.refresh(path)
    assert passes()
    edit(path, "6 * 7", "6 * 7.0001")
    assert not passes()
    execution.refresh(path)
    assert "42.0006" in path.read_text("utf-8")


@pytest.mark.slow
def test_a_failing_cell_is_named_and_its_notebook_kept(root):
    path = root / "book/01-first.ipynb"
    edit(path, "6 * 7", "6 / 0")
    before = path.read_bytes()
    result = CliRunner().invoke(main, ["refresh", str(path)])
    assert result.exit_code == 1 and path.read_bytes() == before
    assert "01-first.ipynb failed" in result.output and "ZeroDivisionError" in result.output


@pytest.mark.parametrize(("open_files", "kernels"), [(64, 1), (256, 6), (1024, 16)])
def test_many_cores_start_no_more_kernels_than_there_are_files_for(
    open_files, kernels, monkeypatch
):
    resource, sizes = pytest.importorskip("resource"), []
    monkeypatch.setattr(resource, "getrlimit", lambda _: (open_files, resource.RLIM_INFINITY))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 16)
    monkeypatch.setattr(
        execution, "ThreadPoolExecutor", lambda size: sizes.append(size) or ThreadPoolExecutor(size)
    )
    execution.in_parallel(print, [])
    assert sizes == [kernels]


@pytest.mark.parametrize(
    ("entry", "message"),
    [("book/missing", "no such notebook"), ("exercises/01/sheet", "publish its solutions")],
)
def test_a_bad_contents_entry_is_named(root, entry, message):
    edit(root / "_toc.yml", "book/02-second", entry)
    with pytest.raises(CourseError, match=message):
        Course(root)


def test_an_address_with_a_token_is_not_published():
    with pytest.raises(CourseError, match="no user name or token"):
        launch.repository({"repository": {"url": "https://secret@github.com/owner/course"}})


def test_new_never_overwrites(tmp_path):
    shutil.copy(ROOT / "LICENSE", tmp_path / "_toc.yml")
    result = CliRunner().invoke(main, ["new", str(tmp_path)])
    assert result.exit_code == 1 and "_toc.yml" in result.output
    assert [file.name for file in tmp_path.iterdir()] == ["_toc.yml"]
    assert (tmp_path / "_toc.yml").read_bytes() == (ROOT / "LICENSE").read_bytes()
