"""When Python is fetched, and what a reader is told when it cannot run."""

import gzip
import json

import pytest
from playwright.sync_api import expect

from mcbook.course import execution
from tests.page.support import ACCEPT, SHEET, answer, check, download, press, question, working
from tests.support import ROOT

pytestmark = pytest.mark.site


def test_python_is_fetched_at_the_first_check_with_its_size_and_then_kept(browser, book):
    with working(browser, book, "book/09-metropolis-hastings.html") as page:
        fetched, held = [], []
        page.context.on("request", lambda r: "/python/" in r.url and fetched.append(r.url))
        page.reload()
        page.get_by_role("slider").first.press("ArrowRight")
        page.get_by_role("link", name="Work the exercise sheet").click()
        answer(page, "acceptance").fill(ACCEPT)
        assert fetched == []

        page.route("**/libraries-*", lambda route: held.append(route))
        press(question(page, "acceptance"), "Check")
        expect(page.locator(".mcbook-activity")).to_contain_text("42 MB")
        expect(page.get_by_role("progressbar")).to_be_visible()
        press(page, "Stop")
        expect(question(page, "acceptance")).to_contain_text("Stopped")
        page.unroute("**/libraries-*")
        assert check(page, "acceptance").startswith("PASSED")

        page.reload()
        assert "PASSED" in question(page, "acceptance").inner_text()
        fetched.clear()
        assert check(page, "acceptance").startswith("PASSED")
        assert [url for url in fetched if url.endswith(".bin")] == []


def test_a_failed_download_is_explained_and_can_be_tried_again(browser, book):
    with working(browser, book) as page:
        page.route("**/course-*", lambda route: route.fulfill(body="cut short"))
        assert "arrived incomplete" in check(page, "acceptance", ACCEPT)
        page.unroute("**/course-*")
        assert check(page, "acceptance").startswith("PASSED")


def test_an_unsuitable_browser_gets_a_message_and_the_download(browser, book):
    with working(browser, book) as page:
        page.add_init_script("delete window.WebAssembly")
        page.reload()
        assert "This browser cannot run Python" in check(page, "acceptance")
        assert question(page, "acceptance").get_by_role("link", name="notebook").is_visible()


def test_a_page_opened_from_disk_says_so_and_still_gives_up_its_work(browser, site):
    with browser.new_context() as context:
        page = context.new_page()
        page.goto((site / SHEET).as_uri())
        assert "opened from disk" in check(page, "acceptance", ACCEPT)
        assert "min(0, log_py" in download(page)
        page.goto((site / "book/09-metropolis-hastings.html").as_uri())
        page.get_by_role("button", name="Run").first.click()
        notice = page.locator(".mcbook-notice", has_text="opened from disk")
        expect(notice.get_by_role("link", name="Download the notebook")).to_be_visible()


def test_the_runtime_is_within_its_size_and_has_its_licences(site):
    manifest = json.loads((site / "python/manifest.json").read_bytes())
    sizes = [(site / "python" / part["file"]).stat().st_size for part in manifest.values()]
    assert sum(sizes) <= 45e6
    assert max(file.stat().st_size for file in site.rglob("*")) < 50e6
    assert {"LICENSE.txt", "numpy.txt"} < {f.name for f in (site / "python/licences").iterdir()}


def test_no_solution_is_in_a_sheets_page_or_in_what_python_is_given(site):
    (archive,) = site.glob("python/course-*")
    given = gzip.decompress(archive.read_bytes())
    names = [name for name, _ in json.loads(given.partition(b"\n")[0])]
    assert not [name for name in names if name.endswith((".ipynb", ".toml")) or "template" in name]
    for master in ROOT.glob("exercises/*/sheet.ipynb"):
        page = (site / f"sheets/{master.parent.name}.html").read_text(encoding="utf-8")
        for cell in execution.read(master).cells:
            for part in cell.source.split("### BEGIN SOLUTION")[1:]:
                line = max(part.partition("### END")[0].splitlines(), key=len).strip()
                assert json.dumps(line)[1:-1].replace("<", r"\u003c") not in page
