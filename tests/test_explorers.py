import html
import json
import re

import numpy as np
import pytest

from mcbook.display import Choice, Slider, explore, figure, static
from mcbook.display.drawing import Explorer
from mcbook.display.live import LiveExplorer


def explorer(calls, **controls):
    def draw(rng, **values):
        calls.append((values, rng.random()))
        if values.get("n") == 13:
            raise ArithmeticError("<unlucky>")
        fig, ax = figure(height=1)
        ax.set_title(str(calls[-1]))
        return fig

    return Explorer(draw, controls, alt='a "picture"')


def test_the_live_face_draws_once_and_then_on_each_move_with_the_same_seed():
    calls = []
    live = LiveExplorer(explorer(calls, n=Slider("n", [1, 2, 3], start=2)))
    first = live.image.value
    live.inputs[0].index = 2
    assert live.image.value != first
    live.children[1].click()
    assert [values["n"] for values, _ in calls] == [2, 3, 3]
    assert calls[0][1] == calls[1][1] != calls[2][1]


def test_exceptions_surface_in_both_faces():
    with pytest.raises(ArithmeticError):
        LiveExplorer(explorer([], n=Slider("n", [13, 1])))
    unlucky = explorer([], n=Slider("n", [1, 13]))
    live = LiveExplorer(unlucky)
    live.inputs[0].index = 1
    assert "ArithmeticError: &lt;unlucky&gt;" in live.error.value
    live.inputs[0].index = 0
    assert live.error.value == ""
    with pytest.raises(ArithmeticError):
        static.to_html(unlucky)


def test_the_static_face_holds_every_frame_and_keeps_text_as_text():
    calls = []
    controls = {"n": Slider("<b>n", [1, 2, 3]), "kind": Choice("k", {"it's <i>": "a", "b": "b"})}
    page = static.to_html(explorer(calls, **controls))
    frames = json.loads(html.unescape(re.search('data-frames="([^"]*)"', page)[1]))
    assert len(set(frames)) == 6
    assert [tuple(values.values()) for values, _ in calls[:3]] == [(1, "a"), (1, "b"), (2, "a")]
    assert not re.search('<b>|<i>|it\'s|"picture"', page)


def test_a_variable_changed_after_the_explorer_is_caught(monkeypatch):
    monkeypatch.setattr(static, "_shown", [])
    height = 1

    def draw(n):
        fig, ax = figure(height=1)
        ax.plot([0, height * n])
        return fig

    static.to_html(Explorer(draw, {"n": Slider("n", [1, 2])}, "a line"))
    static.check_still_drawable()
    height = 5
    with pytest.raises(RuntimeError, match="later cell"):
        static.check_still_drawable()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Slider("n", [1]), "two or more"),
        (lambda: Slider("n", [1, 1, 2]), "read differently"),
        (lambda: Slider("n", [1, 2], start=3), "not among"),
        (lambda: explore(print, alt="", n=[1, 2]), "Slider or a Choice"),
        (lambda: explore(lambda n: None, alt="", n=Slider("n", [1, 2])), "return its figure"),
        (lambda: static.to_html(explorer([], n=Slider("n", np.arange(49)))), "fewer values"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
