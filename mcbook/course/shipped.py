"""Where the course that comes with the package lies: in the wheel, or around a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parent.parent
TEMPLATE = PACKAGE / "course" / "template"


def template_root() -> Path:
    """Return the folder that holds the shipped book/ and exercises/."""
    return TEMPLATE if (TEMPLATE / "_toc.yml").exists() else PACKAGE.parent


def shipped_folder(name: str) -> Path:
    """Return the folder in which a shipped sheet of this name would be."""
    return template_root() / "exercises" / name
