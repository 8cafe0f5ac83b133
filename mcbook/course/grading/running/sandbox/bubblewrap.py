"""Hide the machine's files with bubblewrap, for kernels that have no Landlock."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from mcbook.course.grading.running.sandbox import policy

PYTHON = os.path.realpath(sys.executable)


def command(private: tuple[Path, ...], handout: Path | None = None) -> list[str]:
    """The start of a command line whose process sees only what the policy lets it read."""
    words = [shutil.which("bwrap") or "bwrap", "--unshare-all", "--die-with-parent", "--as-pid-1"]
    words += ["--new-session", "--cap-drop", "ALL", "--dev", "/dev", "--remount-ro", "/dev"]
    roots = policy.readable()
    for path in map(str, [*roots, PYTHON]):
        words += ["--ro-bind", path, path]
    for link in filter(os.path.islink, policy.SYSTEM):
        words += ["--symlink", os.path.realpath(link), link]
    secrets = policy.hidden(private)
    for secret in secrets:
        covered = any(secret.parent.is_relative_to(other) for other in secrets)
        if not covered and any(secret.is_relative_to(root) for root in roots):
            empty = ["--tmpfs", str(secret), "--remount-ro"]
            words += [*(empty if secret.is_dir() else ["--ro-bind", os.devnull]), str(secret)]
    return words + (["--ro-bind", str(handout), str(handout)] if handout else [])


def works() -> bool:
    """Whether bubblewrap is installed, and allowed to make its namespaces."""
    try:
        trial = subprocess.run([*command(()), PYTHON, "-S", "-c", ""], capture_output=True)
    except OSError:
        return False
    return trial.returncode == 0
