"""A student's first minutes in real JupyterLab."""

import os
import secrets
import shutil
import socket
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import nbformat
import psutil
import pytest
from playwright.sync_api import expect

from mcbook.course.scaffold import new_course

pytestmark = pytest.mark.site
PATIENCE = 180_000
SCROLL_TO = """async words => {
    const notebook = jupyterapp.shell.currentWidget.content;
    const index = notebook.widgets.findIndex(c => c.model.sharedModel.source.includes(words));
    await notebook.scrollToItem(index, 'start');
}"""


@pytest.fixture
def lab(tmp_path, browser):
    """`mcbook lab` in a new course, and a browser on the page that it opens."""
    course = tmp_path / "course"
    new_course(course)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token, log = secrets.token_hex(), tmp_path / "log"
    options = [
        f"--port={port}",
        "--ip=127.0.0.1",
        "--no-browser",
        "--allow-root",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    folders = {
        f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")
    }
    with log.open("wb") as output:
        server = psutil.Popen(
            [shutil.which("mcbook", path=Path(sys.executable).parent), "lab", *options],
            cwd=course,
            env=os.environ | folders,
            stdout=output,
            stderr=output,
        )
    page = browser.new_page(viewport={"width": 1280, "height": 6000})
    page.route(lambda url: "//127.0.0.1" not in url, lambda route: route.abort())
    page.set_default_timeout(PATIENCE)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while b"is running at" not in log.read_bytes():
            assert server.poll() is None and time.monotonic() < deadline, log.read_bytes()
            time.sleep(0.2)
        page.goto(f"http://127.0.0.1:{port}/?token={token}")
        yield SimpleNamespace(page=page, server=server, course=course)
    finally:
        page.close()
        if server.poll() is None:
            server.terminate()
        server.wait()


def wait_for_kernel(page, path):
    page.wait_for_function(
        """path => {
            const panel = window.jupyterapp?.shell.currentWidget;
            return panel?.context?.path === path
                && panel.sessionContext.session?.kernel?.status === 'idle';
        }""",
        arg=path,
    )


def command(page, name, **arguments):
    script = "async ([name, args]) => { await jupyterapp.commands.execute(name, args); }"
    page.evaluate(script, [name, arguments])


def run(page, path):
    command(page, "docmanager:open", path=path)
    wait_for_kernel(page, path)
    command(page, "notebook:run-all-cells")


def test_it_opens_on_a_page_that_leads_to_an_unrun_chapter_and_ends_when_told(lab):
    page = lab.page
    expect(page.locator(".jp-MarkdownViewer")).to_contain_text("Start here", timeout=PATIENCE)
    listing = page.locator(".jp-DirListing-content")
    expect(listing).to_contain_text("01-monte-carlo.ipynb", timeout=PATIENCE)
    assert "exercises" not in listing.inner_text()

    page.get_by_role("link", name="9. Metropolis").click()
    wait_for_kernel(page, "my-chapters/09-metropolis-hastings.ipynb")
    notebook = page.locator(".jp-Notebook")
    expect(notebook).to_contain_text("Run this notebook", timeout=PATIENCE)
    expect(notebook).to_contain_text("(9.1)", timeout=PATIENCE)
    assert notebook.get_by_text("(1)", exact=True).count() == 0  # a second number on (9.1)
    assert "numbering:" not in notebook.inner_text()
    page.evaluate(SCROLL_TO, "Problem 9.1")
    expect(notebook).to_contain_text("Problem 9.1: A kernel by hand", timeout=PATIENCE)
    assert notebook.locator(".jp-OutputArea-output").count() == 0
    solution = notebook.locator("details", has_text="Under Barker")
    expect(solution.locator(".katex").first).to_be_attached(timeout=PATIENCE)
    expect(solution.locator(".katex").first).to_be_hidden()

    started = lab.server.children(recursive=True)
    assert any("ipykernel_launcher" in process.cmdline() for process in started)
    lab.server.terminate()
    _, alive = psutil.wait_procs(started, timeout=PATIENCE / 1000)
    for process in alive:
        process.kill()
    assert alive == []


def test_a_slider_redraws_and_a_check_gives_its_verdict(lab):
    page, path = lab.page, "my-chapters/01-monte-carlo.ipynb"
    chapter = nbformat.read(lab.course / path, 4)
    first = next(i for i, cell in enumerate(chapter.cells) if "explore(" in cell.source)
    del chapter.cells[first + 1 :]
    nbformat.write(chapter, lab.course / path)

    page.locator(".jp-MarkdownViewer").wait_for()
    run(page, path)
    picture = page.locator(".mcbook-explorer img")
    before = picture.get_attribute("src")
    page.locator(".mcbook-explorer .noUi-handle").press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before, timeout=PATIENCE)
    text = page.locator(".jp-Notebook").inner_text()
    assert "Law of large numbers" in text and "{prf:" not in text and ":label:" not in text

    run(page, "sheets/01-monte-carlo/sheet.ipynb")
    outputs = page.locator(".jp-Notebook:visible .jp-OutputArea-output")
    expect(outputs.filter(has_text="not answered").first).to_be_visible(timeout=PATIENCE)
    assert "Traceback" not in " ".join(outputs.all_inner_texts())

    run(page, "exercises/01-monte-carlo/sheet.ipynb")
    expect(outputs.filter(has_text="Passed").first).to_be_visible(timeout=PATIENCE)
    expect(outputs.locator("img").first).to_be_visible()
