"""Markdown and TeX are rendered, nothing is dropped, and nothing of a student's becomes markup."""

import re
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcbook.course.grading.marking.rendering import prose


def parsed(source):
    tags, words, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = words.append
    parser.feed(prose(source))
    return tags, "".join(words)


@pytest.mark.parametrize(
    ("source", "tag"),
    [
        (r"So $a_1 * b_1 * c$.", "msub"),
        ("$$\n\\frac{1}{n}\n$$", "mfrac"),
        (r"\(\sqrt n\)", "msqrt"),
        (r"\[x^2\]", "msup"),
        ("\\begin{aligned}a &= b \\\\\nc &= d\\end{aligned}", "mtable"),
        ("| a | b |\n|---|---|\n| $|x|^2$ | 1 |", "msup"),
    ],
)
def test_formulas_are_typeset(source, tag):
    tags, words = parsed(source)
    assert tag in [name for name, _ in tags] and not re.search(r"[\\$&]", words)


@pytest.mark.parametrize(
    ("source", "kept"),
    [
        ("$5% of x$", "%of"),
        ("$x^2^3$", "x^2^3"),
        (r"$\phantom{q}$", "q"),
        ("`$a$` costs $5 or $6", "$a$ costs $5 or $6"),
        ("2*3*4 and u**2 + v**2", "2*3*4 and u**2 + v**2"),
        (r"$a \not= b \not\le c$", "a≠b≰c"),
        (r"$a \not\perp b$", r"\not\perp"),
        (r"$1 \text{ if $x>0$}$", "if\xa0x>0"),
        (r"$$a \\[2pt] b$$", "ab"),
        ("[1]: because", "because"),
        ("[see](http://example.org/proof)", "example.org/proof"),
        ("<!-- my answer -->", "my answer"),
        ("| a |\n|---|\n| 1 | spare |", "spare"),
        ("```it is unbiased\nx\n```", "unbiased"),
    ],
)
def test_nothing_is_hidden(source, kept):
    assert kept in parsed(source)[1]


PARTS = [
    *("$", "$$", "{", "}", "\n", "`", "```", "|", '"', "&lt;", "&#60;", " ", "x", "\ue0000\ue001"),
    *("<script>", "<img src=x onerror=y>", "![a](http://b)", "[a](javascript:b)", "<http://a>"),
    *(r"\text{", r"\href{javascript:a}", r"\style{color:red}", r"\color{", r"\hspace{", r"\class{"),
]


@given(st.lists(st.sampled_from(PARTS), max_size=12).map("".join))
def test_no_text_becomes_a_script_a_link_or_a_request(source):
    for tag, attributes in parsed(source)[0]:
        assert tag not in ("script", "img", "a", "style")
        assert not {"href", "src", "onerror", "style", "mathcolor"} & set(attributes)
