"""Markup that the pages which run Python have in common."""

import json
import re
from typing import Any

NO_SCRIPTS = (
    '<noscript><p class="mcbook-notice">Running code in the page needs JavaScript. You can '
    "download the notebook above instead.</p></noscript>"
)


def data(name: str, content: Any) -> str:
    """Return an element from which the page's scripts read `content`. It holds no markup."""
    text = json.dumps(content).replace("<", r"\u003c")
    return f'<script type="application/json" id="{name}">{text}</script>'


def raw(markup: str) -> str:
    """Return MyST that passes HTML through untouched."""
    if not markup:
        return ""
    longest = max(map(len, re.findall("`+", markup)), default=0)
    fence = "`" * max(3, longest + 1)
    return f"{fence}{{raw}} html\n\n{markup}\n{fence}"
