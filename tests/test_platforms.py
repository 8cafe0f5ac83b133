"""What the package declares and prints, held against places where these tests cannot run."""

import os
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from mcbook.course.site.launch import Repository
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


def test_colab_meets_every_bound():
    colab, ours = pins("tests/fixtures/colab.txt"), requirements(PROJECT["dependencies"])
    assert ours.keys() - colab.keys() == {"latex2mathml"}
    assert [n for n in ours.keys() & colab.keys() if colab[n] not in ours[n].specifier] == []


@pytest.mark.skipif(sys.platform == "win32", reason="the workflow runs on Linux")
@pytest.mark.parametrize("for_binder", [[], ["requirements.txt", "runtime.txt"]])
def test_the_workflow_deploys_the_site_and_pushes_only_what_launchers_open(for_binder, tmp_path):
    workflow = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_bytes())
    *_, upload, deploy, push = workflow["jobs"]["publish"]["steps"]
    assert deploy["uses"].startswith("actions/deploy-pages@")
    assert workflow["permissions"]["pages"] == workflow["permissions"]["id-token"] == "write"

    wanted = ["notebooks/a.ipynb", "sheets/a/sheet.ipynb", "sheets/a/data/x.csv", *for_binder]
    for name in [*wanted, "index.html", "sheets/a.html", "python/python.wasm"]:
        file = tmp_path / "course" / upload["with"]["path"] / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    (tmp_path / "course/.gitignore").write_bytes((ROOT / ".gitignore").read_bytes())
    script = f"""
        git init -q --bare "$RUNNER_TEMP/origin"
        git init -q
        git remote add origin "$RUNNER_TEMP/origin"
        ({push["run"]})
        git -C "$RUNNER_TEMP/origin" ls-tree -r --name-only gh-pages
    """
    runner = os.environ | {"RUNNER_TEMP": str(tmp_path), "GITHUB_SHA": "abc"}
    listed = subprocess.check_output(["bash", "-ec", script], cwd=tmp_path / "course", env=runner)
    assert listed.decode().split() == sorted(wanted)
    addresses = Repository("https://github.com/a/b", "main").launchers(wanted[0])
    assert addresses["Colab"].endswith(f"/gh-pages/{wanted[0]}")
    assert addresses["Binder"].endswith(f"/gh-pages?labpath={wanted[0]}")


@pytest.mark.parametrize("extra", ["book", "lab"])
def test_no_extra_accepts_a_kernel_that_hangs(extra):
    allowed = requirements(PROJECT["optional-dependencies"][extra])["ipykernel"].specifier
    versions = ["6.31.0", "7.0.1", "7.1.0", "7.2.0", "7.3.0", "7.4.0"]
    assert list(allowed.filter(versions)) == ["6.31.0", "7.4.0"]
