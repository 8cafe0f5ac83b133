"""Start a sheet of one's own: a small one that works, to edit."""

import re
from pathlib import Path

import nbformat

from mcbook.course.errors import CourseError

_QUESTIONS = '''\
"""The points and the checks. Students get this file, so keep solutions out of it."""

import numpy as np
from scipy import stats

from mcbook.course.sheets import UNIFORMS, Call, N, Parts, Sheet, draws

sheet = Sheet("{name}", "{title}")


# The function's name is the question's id. Its parameters are the names that students define,
# and `rng`, which picks fresh numbers for every check.
@sheet.question("Exponential draws", points=2)
def waiting(exponentials: Call, rng: np.random.Generator) -> Parts:
    rate = rng.uniform(2, 4)
    yield draws(
        "has the right law",
        exponentials(N, rate, UNIFORMS),
        stats.expon(scale=1 / rate),
        slips={{"you have used the rate as a scale.": stats.expon(scale=rate)}},
    )


sheet.written("why", "Why inversion works", points=3)
'''
_INTRODUCTION = """\
# {title}

Run the next cell. Then replace each `raise NotImplementedError` with your own code, and run the \
check below it."""
_SET_UP = """\
import numpy as np

from mcbook.course.sheets import open_sheet

sheet = open_sheet("{name}")"""
_CODED_TASK = r"""## Question 1. Exponential draws

*2 points.* Return `n` independent draws from the exponential distribution with rate $\lambda$,
whose density is $\lambda e^{-\lambda x}$ for $x > 0$. Here `rng` offers only `rng.random` and
`rng.uniform`."""
_CODED_ANSWER = '''\
def exponentials(n, rate, rng):
    """Return an array of n draws."""
    ### BEGIN SOLUTION
    return -np.log(rng.random(n)) / rate
    ### END SOLUTION'''
_WRITTEN_TASK = r"""## Question 2. Why inversion works

*Written, 3 points.* Let $F$ be a continuous, strictly increasing distribution function, and let
$U$ be uniform on $(0, 1)$. Show that $F^{-1}(U)$ has distribution function $F$.

**Your answer (`why`):**"""
_WRITTEN_ANSWER = r"""### BEGIN SOLUTION
Since $F$ is strictly increasing, $F^{-1}(U) \le x$ if and only if $U \le F(x)$. *(2 points)*

That event has probability $F(x)$, because $U$ is uniform. *(1 point)*
### END SOLUTION"""


def new_sheet(folder: Path) -> None:
    """Write questions.py and sheet.ipynb, or nothing if either is there."""
    name = re.sub(r"[^\w.-]+", "-", folder.resolve().name).strip("-.")
    if not name:
        raise CourseError(
            f"A sheet is named after its folder, and {folder} has no letter or digit."
        )
    questions, master = folder / "questions.py", folder / "sheet.ipynb"
    for path in (questions, master):
        if path.exists() or path.is_symlink():
            raise CourseError(f"A new sheet would overwrite {path}. Choose another folder.")
    words = re.sub(r"[-_]+", " ", name)
    names = {"name": name, "title": words[0].upper() + words[1:]}
    markdown, code = nbformat.v4.new_markdown_cell, nbformat.v4.new_code_cell
    cells = [
        markdown(_INTRODUCTION.format(**names)),
        code(_SET_UP.format(**names)),
        markdown(_CODED_TASK),
        code(_CODED_ANSWER),
        code('sheet.check("waiting")'),
        markdown(_WRITTEN_TASK),
        markdown(_WRITTEN_ANSWER),
        markdown("## Your score\n\nBefore you hand in, restart the kernel and run every cell."),
        code("sheet.score()"),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    folder.mkdir(parents=True, exist_ok=True)
    questions.write_text(_QUESTIONS.format(**names), encoding="utf-8")
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), master)
