"""Running a notebook elsewhere, which needs the address of the course's repository."""

import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from nbformat import NotebookNode, v4

from mcbook.course.errors import CourseError

# The Pages workflow pushes the notebooks to this branch, at their paths on the site.
_SITE_BRANCH = "gh-pages"


@dataclass(frozen=True)
class Repository:
    """Where a course is published."""

    url: str
    branch: str

    @property
    def requirement(self) -> str:
        return f"git+{self.url}" + (f"@{self.branch}" if self.branch else "")

    def launchers(self, file: str) -> dict[str, str]:
        """Return the services that can open `file` of the site, with their addresses."""
        project = re.fullmatch(r"https://github\.com/([^/]+/[^/]+?)(?:\.git)?", self.url)
        if not project:
            return {}
        path = quote(file)
        return {
            "Colab": f"https://colab.research.google.com/github/{project[1]}/blob/{_SITE_BRANCH}/{path}",
            "Binder": f"https://mybinder.org/v2/gh/{project[1]}/{_SITE_BRANCH}?labpath={path}",
        }

    def set_up_cell(self) -> NotebookNode:
        cell = v4.new_code_cell(
            "# Installs the course's package if it is missing, as it is on Colab.\n"
            "import importlib.util\n\n"
            'if importlib.util.find_spec("mcbook") is None:\n'
            f'    %pip install --quiet "{self.requirement}"'
        )
        cell.id = "install-the-package"
        return cell


def repository(config: dict[str, Any]) -> Repository | None:
    """Read `repository:` from _config.yml; None until an address is set."""
    settings = config.get("repository") or {}
    if isinstance(settings, str):
        settings = {"url": settings}
    url, branch = (str(settings.get(key) or "").strip() for key in ("url", "branch"))
    if not url:
        return None
    if not re.fullmatch(r"(https?|file)://[\w.~:/+%-]+", url):
        raise CourseError(
            f"repository.url in _config.yml is {url!r}. Write a public address, with no user name "
            "or token in it, such as https://github.com/OWNER/NAME."
        )
    if not re.fullmatch(r"[\w./-]*", branch):
        raise CourseError(f"repository.branch in _config.yml is {branch!r}, which is no branch.")
    return Repository(url.rstrip("/"), branch)
