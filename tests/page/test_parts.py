"""The pieces of a running page that need no browser."""

import numpy as np
import pytest
from bs4 import BeautifulSoup
from nbformat import v4

from mcbook.course import execution
from mcbook.course.page.checkpoint import Checkpoint
from mcbook.course.site import cache, sheet_pages, slots
from mcbook.course.site.build import build_site
from mcbook.course.site.contents import Course

QUESTIONS = """\
from mcbook.course.sheets import Sheet, equals

sheet = Sheet("own", "My own")

@sheet.question("Doubling", points=1)
def doubling(double):
    yield equals("doubles", double(2), 4)

@sheet.question("Doubling again", points=1)
def again(double):
    yield equals("doubles", double(3), 6)

@sheet.question("A constant", points=1)
def constant(c):
    yield equals("is three", c, 3)

sheet.written("why", "Why?", points=1)
sheet.written("how", "How?", points=1)
"""
SOLVED = "### BEGIN SOLUTION\n{}\n### END SOLUTION"
CELLS = [
    v4.new_markdown_cell(
        "#### No title, [a dead link](gone.md) and ![a plot](data/p.png) of $x_1$"
    ),
    v4.new_code_cell('from mcbook.course.sheets import open_sheet\nsheet = open_sheet("own")'),
    v4.new_code_cell("table = open('data/t.csv').read()"),
    v4.new_markdown_cell("## One {ref}`x`\n\n```python\nf(1)\n```"),
    v4.new_code_cell(
        "def double(x):\n    ### BEGIN SOLUTION\n    return x + x\n    ### END SOLUTION"
    ),
    v4.new_code_cell('sheet.check("doubling")\nsheet.check("again")'),
    v4.new_code_cell("c = ...\n" + SOLVED.format("c = 1 + 2")),
    v4.new_markdown_cell(
        f"## Words\n\n**Your answer (`why`):**\n{SOLVED.format('Symmetry.')}\n\n"
        f"## More\n\n**Your answer (`how`):**\n{SOLVED.format('Slowly.')}"
    ),
]


@pytest.fixture
def course(tmp_path):
    files = {
        "_config.yml": "title: Tiny",
        "_toc.yml": "format: jb-book\nroot: book/index\nchapters:\n- file: book/one",
        "book/index.md": "# Home\n\n[One](../sheets/own/sheet.ipynb), [all](../sheets/index.md)",
        "book/helper.py": "open('used.csv')\nlabel = 'data'",
        "book/used.csv": "",
        "book/data/class-list.csv": "",
        "exercises/own/questions.py": QUESTIONS,
        "exercises/own/data/t.csv": "1",
        "exercises/own/data/p.png": "",
        "exercises/own/model-answers.pdf": "",
        "exercises/exam/questions.py": QUESTIONS,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    chapter = [v4.new_markdown_cell("# One"), v4.new_code_cell("import helper")]
    execution.write(v4.new_notebook(cells=chapter), tmp_path / "book/one.ipynb")
    execution.write(v4.new_notebook(cells=CELLS), tmp_path / "exercises/own/sheet.ipynb")
    return tmp_path


def test_the_cells_of_an_untidy_sheet_find_their_questions(course):
    release = sheet_pages.released(course / "exercises/own")
    found = slots.of_sheet(release.sheet, release.notebook)
    assert [(slot.key, slot.question) for slot in found if slot.role not in ("text", "hidden")] == [
        ("set-up", None),
        ("given", None),
        ("answer/double", "doubling"),
        ("check/doubling", "doubling"),
        ("check/again", "again"),
        ("answer/c", "constant"),
        ("check/constant", "constant"),
        ("written/why", "why"),
        ("written/how", "how"),
        ("score", None),
        ("scratch", None),
    ]


def test_only_files_that_a_chapter_names_are_published(course):
    assert [file.name for file in cache.inputs(Course(course))] == ["helper.py", "used.csv"]


@pytest.mark.slow
def test_an_untidy_sheet_builds_and_keeps_its_secrets(course):
    site = build_site(course)
    text = (site / "sheets/own.html").read_text(encoding="utf-8")
    article = BeautifulSoup(text, "html.parser").article
    ids = [question["data-question"] for question in article.select(".mcbook-question")]
    assert ids == ["doubling", "again", "constant", "why", "how"]
    assert article.img["src"] == "own/data/p.png" and article.h1.text.startswith("My own")
    assert not any(secret in text for secret in ("x + x", "1 + 2", "Symmetry", "Slowly"))
    published = {
        path.relative_to(site / "sheets").as_posix() for path in site.glob("sheets/**/*.*")
    }
    handout = {
        f"own/{name}" for name in ("sheet.ipynb", "questions.py", "data/t.csv", "data/p.png")
    }
    assert published == {"index.html", "own.html", *handout}


def test_a_checkpoint_puts_back_what_a_cell_changed():
    names = {"__name__": "__main__", "np": np}
    before = """
from mcbook.generators import LCG
rng, x, log, engine = np.random.default_rng(1), np.zeros(2), {"seen": []}, LCG(5, 3, 16, seed=1)
def counter():
    hidden = np.random.default_rng(2)
    return lambda: hidden.random()
draw, old = counter(), np.random.RandomState(3)"""
    cell = """
x += 1; log["seen"].append(1); new = "new" in globals()
result = rng.random(), x.tolist(), len(log["seen"]), next(engine), draw(), new
result += old.rand(), np.random.rand()"""
    exec(before, names)
    checkpoint, results = Checkpoint(names), []
    for _ in range(2):
        exec(cell, names)
        results.append(names["result"])
        checkpoint.restore()
    assert results[0] == results[1] and checkpoint.is_usable
    names["rng"].spawn(1)
    assert not checkpoint.is_usable
