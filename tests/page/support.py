"""Working a built page as a student does."""

import contextlib
import json

import pytest
from playwright.sync_api import expect

from tests.book.browser import DESKTOP, serving, visit
from tests.support import ROOT

SHEET = "sheets/09-metropolis-hastings.html"
MASTER = ROOT / "exercises/09-metropolis-hastings"
WALK = """\
def walk_step(x, log_density, reach, rng):
    y = x + reach * (2 * rng.random() - 1)
    return y if np.log(rng.random()) < log_density(y) - log_density(x) else x"""
ACCEPT = """\
def accept_probability(log_px, log_py, log_forward, log_back):
    return np.exp(min(0, log_py + log_back - log_px - log_forward))"""

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def book(site):
    """The book's address, which has a prefix as it has on GitHub Pages."""
    with serving(site.parent) as origin:
        yield f"{origin}/{site.name}"


@contextlib.contextmanager
def working(browser, book, path=SHEET):
    """A page that must end with no script error, missing file or outside request."""
    with visit(browser, book, path, viewport=DESKTOP) as (page, faults):
        yield page
        assert faults == []


def question(page, id):
    return page.locator(f".mcbook-question[data-question={id}]")


def answer(page, id):
    return question(page, id).get_by_role("textbox")


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def finish(page):
    page.evaluate("python.idle")


def check(page, id, code=None):
    """Return the verdict."""
    if code is not None:
        answer(page, id).fill(code)
    press(question(page, id), "Check")
    finish(page)
    return question(page, id).locator(".mcbook-verdict").inner_text()


def run_scratch(page, code):
    """Return what appears under the scratch space."""
    space = page.locator("[data-key=scratch]")
    space.get_by_role("textbox").fill(code)
    press(space, "Run")
    finish(page)
    return space.locator(".mcbook-outputs")


def download(page):
    with page.expect_download() as event:
        press(page, "Download my notebook")
    return event.value.path().read_text(encoding="utf-8")


def load(page, content):
    """Return what the page says about the notebook."""
    text = content if isinstance(content, str) else json.dumps(content)
    name = f"work-{abs(hash(text))}.ipynb"
    file = {"name": name, "mimeType": "application/json", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)
    return page.locator(".mcbook-notice", has_text=name).inner_text()


def texts(page):
    return page.locator("article textarea").evaluate_all("areas => areas.map(a => a.value)")
