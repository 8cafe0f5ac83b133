"""The requirements that the project declares, as they apply to a version of Python."""

import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def requirements(lines, python="3.11"):
    """Those of the lines that apply to a version of Python, by name and without their markers."""
    found = {}
    for each in (Requirement(line) for line in lines if not line.startswith("#")):
        if not each.marker or each.marker.evaluate({"python_version": python}):
            each.marker = None
            found[canonicalize_name(each.name)] = each
    return found


def pins(file, python="3.11"):
    lines = (ROOT / file).read_text(encoding="utf-8").splitlines()
    return {
        name: next(iter(each.specifier)).version
        for name, each in requirements(lines, python).items()
    }
