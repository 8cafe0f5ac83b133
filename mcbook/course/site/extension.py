"""The Sphinx extension that adds the book's style sheet and scripts."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

_RUNNING = ["dom", "saved", "fetching", "python", "editor", "maths", "outputs"]
# The scripts that a page needs, in order, by the id of an element that it has.
_SCRIPTS = {
    "mcbook-chapter": [*_RUNNING, "live-explorer", "chapter"],
    "mcbook-sheet": [*_RUNNING, "progress", "work", "notebook", "questions", "sheet"],
    "mcbook-sheets": ["dom", "saved", "progress"],
}


def setup(app: Sphinx) -> dict[str, Any]:
    static = str(Path(__file__).with_name("static"))
    app.connect("config-inited", lambda _, config: config.html_static_path.append(static))
    app.connect("autodoc-skip-member", _skip_tuple_fields)
    app.connect("html-page-context", _add_scripts)
    app.add_css_file("book.css", priority=900)
    app.add_css_file("live.css", priority=900)
    app.add_js_file("explorer.js", loading_method="defer")
    app.add_js_file("access.js", loading_method="defer")
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _add_scripts(app: Sphinx, name: str, template: str, context: dict[str, Any], _: Any) -> None:
    """They are not modules, which a browser refuses to load into a page opened from disk."""
    for element, scripts in _SCRIPTS.items():
        if f'id="{element}"' in context.get("body", ""):
            for script in scripts:
                app.add_js_file(f"live/{script}.js", loading_method="defer", priority=600)


def _skip_tuple_fields(app: Sphinx, kind: str, name: str, member: Any, *_: Any) -> bool | None:
    """A named tuple's docstring describes its fields, and their own say only "Alias for ..."."""
    return True if type(member).__name__ == "_tuplegetter" else None
