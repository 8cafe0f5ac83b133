"""What the workers of one run share: a copy of the package, compiled, and a list of fonts."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.running.sandbox import policy
from mcbook.course.grading.running.sandbox.wasm import keeper, lookalikes
from mcbook.course.runtime import hosted
from mcbook.course.shipped import PACKAGE

# A keeper holds the scratch folder and the compiled interpreter beside the worker's own memory.
KEEPER_MEGABYTES = hosted.OWN_MEGABYTES + policy.MAX_SCRATCH_BYTES // 2**20 + 400
_UNUSED = ("audit", "site", "template", "intake", "marking", "reporting", "systems")


def can_import(module: str) -> bool:
    return module in {"mcbook", *lookalikes.PACKAGES, *hosted.modules()}


def prepare(rules: policy.Policy) -> None:
    """Do the slow things once, so that no student's time goes on them."""
    print(
        "Preparing Python for WebAssembly, to isolate students' code. "
        "The first time on a machine, compiling it takes a minute or two.",
        file=sys.stderr,
        flush=True,
    )
    hidden = {*policy.hidden(rules.private)}

    def left_out(folder: str, names: list[str]) -> list[str]:
        unused = ("__pycache__", *(_UNUSED if Path(folder).name in ("course", "grading") else ()))
        return [name for name in names if name in unused or Path(folder, name).resolve() in hidden]

    # The copy's folders must be writable, though the package's may not be.
    copy = shutil.copytree(PACKAGE, _shared(rules) / "mcbook", ignore=left_out)
    for folder in [copy, *filter(Path.is_dir, copy.rglob("*"))]:
        folder.chmod(0o700)
    with tempfile.TemporaryDirectory(dir=rules.workspace, ignore_cleanup_errors=True) as temporary:
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
        with start(rules, None, Path(temporary), **pipes) as child:
            try:
                assert child.stderr is not None
                complaint = child.stderr.read().decode(errors="replace").strip()
                status = child.wait()
            finally:
                child.kill()
    if status:
        cause = complaint.rpartition("\n")[2] or f"it ended with status {status}"
        raise GradingError(f"Python for WebAssembly could not be prepared: {cause}")


def start(
    rules: policy.Policy, scratch: Path | None, temporary: Path, **streams: object
) -> subprocess.Popen[bytes]:
    """Start the keeper of a worker that gets a copy of `scratch`, or else of the preparation.

    The runtime leaves large files in `temporary` when it is killed.
    """
    settings = {
        "shared": str(_shared(rules)),
        "handout": str(rules.handout),
        "scratch": scratch and str(scratch),
        "megabytes": rules.limits.megabytes,
        "quota": [policy.MAX_FILES, policy.MAX_SCRATCH_BYTES, policy.MAX_FILE_BYTES],
        "open_files": policy.MAX_OPEN_FILES,
    }
    options: dict = {
        "env": {**policy.environment(), **hosted.settings(), "TMPDIR": str(temporary)},
        "cwd": rules.workspace,
        **streams,
    }
    command = [sys.executable, "-P", "-m", keeper.__name__, json.dumps(settings)]
    return subprocess.Popen(command, bufsize=0, start_new_session=True, **options)


def _shared(rules: policy.Policy) -> Path:
    return rules.workspace / "wasm"
