"""What the package declares and prints, held against places where these tests cannot run."""

import os
import shlex
import subprocess
import sys
from types import SimpleNamespace

import pytest
import yaml
from click.testing import CliRunner

from mcbook.course.cli import main
from mcbook.course.grading import shell_words
from mcbook.course.grading.running.sandbox import launch
from mcbook.course.grading.systems import gradescope
from mcbook.course.new_sheet import new_sheet
from mcbook.course.site.launch import Repository
from tests.declared import PROJECT, pins, requirements
from tests.support import ROOT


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


def test_gradescope_is_given_every_dependency_at_the_tested_version():
    constraints = (ROOT / "constraints.txt").read_text(encoding="utf-8")
    given = requirements(gradescope._requirements(constraints).splitlines())
    tested = pins("constraints.txt")
    assert {name: str(each.specifier) for name, each in given.items()} == {
        name: f"=={tested[name]}" for name in requirements(PROJECT["dependencies"])
    }


@pytest.mark.slow
def test_the_demo_prints_a_command_that_windows_accepts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(shell_words, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(launch, "best_isolation", lambda: "none")
    new_sheet(tmp_path / "sheet")
    made = CliRunner().invoke(main, ["demo-class", "sheet", "--out", "a demo", "--size", "2"])
    command = made.output.splitlines()[-1]
    assert "'" not in command and '"a demo/submissions.zip"' in command
    graded = CliRunner().invoke(main, shlex.split(command)[1:])
    assert graded.exit_code == 0 and (tmp_path / "a demo/graded/grades.csv").exists(), graded.output
