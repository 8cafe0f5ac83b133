"""`mcbook mark` itself: whom it answers, and the page in Chromium."""

import contextlib
import signal
import sys
from urllib.parse import urlsplit

import psutil
import pytest

from tests.book import browser as pages
from tests.grading.marking import fetch, given, marking
from tests.grading.support import grades, rows, wait_until

pytestmark = pytest.mark.slow


def test_it_answers_only_its_own_page(to_mark):
    with marking(to_mark) as (process, address):
        api, ask = address.replace("/?", "/api?"), {"action": "overview"}
        listening = [c.laddr.ip for c in psutil.Process(process.pid).net_connections()]
        assert listening == ["127.0.0.1"]
        assert fetch(address)[0] == fetch(api, ask)[0] == 200
        for place, body in ((address, None), (api, ask)):
            assert fetch(place.partition("?")[0], body)[0] == fetch(f"{place}x", body)[0] == 403
            assert fetch(place, body, Origin="http://example.org")[0] == 403
            assert fetch(place, body, Host="example.org")[0] == 403
            assert fetch(place, body, Sec_Fetch_Site="cross-site")[0] == 403
        assert fetch(api, ask, Content_Type="text/plain")[0] == fetch(api, {"action": 1})[0] == 400
        assert fetch(address.replace("/?", "/files/../../run.json?"))[0] == 404


@pytest.fixture(scope="module")
def browser():
    with pages.chromium() as browser:
        yield browser


class Marker:
    """A tab. `faults` fills with its errors and its requests to anywhere else."""

    def __init__(self, browser, address, stack):
        parts = urlsplit(address)
        visit = pages.visit(
            browser, f"http://{parts.netloc}", f"?{parts.query}", viewport=pages.DESKTOP
        )
        self.page, self.faults = stack.enter_context(visit)
        self.press("")

    def press(self, keys):
        """Type as fast as can be, and wait until all of it has been dealt with."""
        self.page.keyboard.type(keys)
        self.page.wait_for_selector("main[aria-busy=false]")
        return self

    def escape(self):
        self.page.keyboard.press("Escape")
        return self.press("")

    def find(self, student):
        return self.press(f"/{student}\n")

    def text(self, selector):
        return self.page.inner_text(selector)


@pytest.fixture
def sitting(browser, to_mark):
    """The process, and a function that opens a tab."""
    with marking(to_mark) as (process, address), contextlib.ExitStack() as stack:
        yield process, lambda: Marker(browser, address, stack)


def test_a_mark_takes_three_keys_at_most_and_survives_a_kill(sitting, to_mark):
    process, tab = sitting[0], sitting[1]()
    assert "student0" not in tab.text("body") and "Par symétrie" in tab.text("#model")
    order = []
    for keys in ("2h\n", "f", "0\n", "1\n"):
        tab.press("v")
        order.append(tab.page.get_attribute("#candidate", "title").split(", "))
        tab.press(f"v{keys}")
    process.kill()
    expected = {s: mark for names, mark in zip(order, ["2.5", "3", "0", "1"]) for s in names}
    assert given(to_mark) == expected and len(expected) == 5 and tab.faults == []
    assert "Not saved" in tab.escape().press("2\n").text("#problem")


def test_the_mark_in_the_box_is_the_mark_that_is_saved(sitting, to_mark):
    tab = sitting[1]().find("student03")
    for keys, expected in [("1cWhy?\n", "1"), ("2\n", "2"), ("h\n", "2.5")]:
        assert given(to_mark) != {"student03": expected}
        tab.find("student03").press(keys)
        assert given(to_mark) == {"student03": expected}
    for keys in ("-1\n", "1/2\n"):
        assert "not a mark" in tab.find("student03").press(keys).text("#problem")
        tab.escape()
    tab.press("1").escape().press("j")
    assert given(to_mark) == {"student03": "2.5"}
    tab.find("student04").page.get_by_role("button", name="Full marks").dblclick(delay=100)
    tab.press(" ")
    assert given(to_mark) == {"student03": "2.5", "student04": "3"}


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_keys_typed_ahead_go_to_the_right_answers_and_the_outputs_follow(sitting, to_mark):
    process, tab = sitting[0], sitting[1]()
    tab.press("n-1").page.keyboard.press("Tab")
    tab.press("A slip\n").find("student03").press("qcQuite fine\nx2\n")
    tab.find("student01").press("1\ncThe next one\n2\n3\nz")
    comments = {row["comment"]: row for row in rows(to_mark / "marks.csv")}
    assert (comments["Quite fine"]["student"], comments["Quite fine"]["mark"]) == ("student03", "2")
    assert comments["The next one"]["mark"] == "2"
    assert sorted(given(to_mark).values()) == ["1", "2", "2"]
    wait_until(lambda: grades(to_mark)["student03"]["total"] == "11")
    tab.find("student03").press("Q-2\n")
    process.send_signal(signal.SIGTERM)
    assert "To be marked: 2" in process.communicate()[0]
    assert grades(to_mark)["student03"]["total"] == "10"


def test_a_refused_mark_stops_the_keys_behind_it(sitting, to_mark):
    first, second = sitting[1]().find("student03"), sitting[1]().find("student03")
    first.press("1\n")
    assert "Nothing was saved" in second.press("2\n").text("#problem")
    assert second.page.input_value("#score") == "1"
    assert "from 0 to 3" in second.escape().press("33\n").press("1\n2\n").text("#problem")
    assert given(to_mark) == {"student03": "1"}

    first.find("student03").press("0\n")
    assert "Nothing was saved" in second.escape().press("cStill meant\n").text("#problem")
    second.escape().press("3\n")
    saved = [row for row in rows(to_mark / "marks.csv") if row["mark"]]
    assert [(row["mark"], row["comment"]) for row in saved] == [("3", "Still meant")]


def test_work_is_rendered_and_none_of_it_runs(sitting):
    from axe_playwright_python.sync_playwright import Axe

    tab = sitting[1]().find("student03")
    assert tab.page.locator("#sections msqrt").bounding_box()["width"] > 0
    tab.page.wait_for_selector("#sections img")
    assert (
        tab.page.locator("#sections img").evaluate("async i => (await i.decode(), i.width)") == 40
    )
    assert [fault["id"] for fault in Axe().run(tab.page).response["violations"]] == []
    assert "<script>" in tab.find("student04").press("b").text("#sections")
    assert tab.page.title() != "ran" and tab.faults == []
    tab.page.goto(tab.page.locator("#sections img").first.evaluate("image => image.src"))
    assert tab.page.title() != "ran"
