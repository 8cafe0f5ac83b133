"""The face of an explorer on a built page: native inputs over frames drawn in advance.

The book's script explorer.js brings the markup to life.
"""

import base64
import itertools
import json
import math

from jinja2 import Environment

from mcbook.display.controls import Slider
from mcbook.display.drawing import Explorer
from mcbook.display.figures import encode

_MOST_FRAMES = 48
_shown: list[tuple[Explorer, tuple[int, ...], bytes]] = []

_MARKUP = """\
<div class="mcbook-explorer tex2jax_ignore mathjax_ignore" role="group" aria-label="Explorer"
     data-frames="{{ frames }}"{{ " data-random" if is_random }}>
{% for control in controls %}
<div class="mcbook-control">
<label><span>{{ control.label }}</span>
{% if control is slider %}
<input type="range" min="0" max="{{ control.values | length - 1 }}" step="1"
       value="{{ control.start }}" autocomplete="off"
       data-captions='{{ control.captions | tojson }}'>
</label>
<output aria-hidden="true">{{ control.captions[control.start] }}</output>
{% else %}
<select autocomplete="off" data-captions='{{ control.captions | tojson }}'>
{% for caption in control.captions %}
<option value="{{ loop.index0 }}"{{ " selected" if loop.index0 == control.start }}>\
{{ caption }}</option>
{% endfor %}
</select>
</label>
{% endif %}
{% if control.play %}<button type="button">Play</button>{% endif %}
</div>
{% endfor %}
<img class="dark-light" src="{{ first }}" alt="{{ alt }}"
     width="{{ size[0] }}" height="{{ size[1] }}">
</div>"""


def to_html(explorer: Explorer) -> str:
    """Draw every combination of the controls, the last one varying fastest."""
    controls = list(explorer.controls.values())
    sizes = [len(control.values) for control in controls]
    if math.prod(sizes) > _MOST_FRAMES:
        raise ValueError(
            f"This explorer has {' x '.join(map(str, sizes))} frames, and a page can carry "
            f"{_MOST_FRAMES} for each. Offer fewer values."
        )
    frames, start = {}, tuple(control.start for control in controls)
    for positions in itertools.product(*map(range, sizes)):
        picture = explorer.picture(positions)
        if positions == start:
            _shown.append((explorer, start, picture.tobytes()))
        data = base64.b64encode(encode(picture, "webp")).decode()
        frames[positions] = f"data:image/webp;base64,{data}"
    environment = Environment(autoescape=True, trim_blocks=True)
    environment.tests["slider"] = lambda control: isinstance(control, Slider)
    return environment.from_string(_MARKUP).render(
        controls=controls,
        frames=json.dumps(list(frames.values())),
        first=frames[start],
        alt=explorer.alt,
        is_random=explorer.is_random,
        size=picture.size,
    )


def check_still_drawable() -> None:
    """Insist that each explorer draws what it drew, now that the whole notebook has run.

    That is when a student who chose Run All will move its controls.
    """
    for explorer, start, pixels in _shown:
        if explorer.picture(start).tobytes() != pixels:
            raise RuntimeError(
                f"The explorer drawn by {explorer.draw.__name__} now gives a different picture. "
                "Either a later cell changes a variable that it reads, or it takes random numbers "
                "from somewhere other than its own rng argument."
            )
