"""What a worker may read, inherit and use."""

import os
import site
import sys
import sysconfig
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy

import mcbook

Isolation = Literal["landlock", "bubblewrap", "wasm", "none"]

MAX_THREADS = 64
MAX_FILES = 1000
MAX_FILE_BYTES = 64 * 2**20
MAX_SCRATCH_BYTES = 256 * 2**20
MAX_OPEN_FILES = 64
# However busy the machine, nothing may take longer than this many time limits by the clock.
PATIENCE = 20

# Imported before a student's time begins.
PRELOADED = (
    "scipy.stats",
    "matplotlib.pyplot",
    "matplotlib.backends.backend_agg",
    "mcbook.display",
)
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
SYSTEM = (
    *("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/etc/ld.so.cache"),
    *("/usr/share/fonts", "/usr/local/share/fonts", "/usr/share/zoneinfo"),
    "/sys/devices/system/cpu",
)
# Needed to start Python and to find Matplotlib's list of fonts. None of them is a secret.
_INHERITED = (
    *("HOME", "USERPROFILE", "LOCALAPPDATA", "SYSTEMROOT"),
    *("XDG_CACHE_HOME", "MPLCONFIGDIR", "LD_LIBRARY_PATH"),
)
_PACKAGE = Path(mcbook.__file__).resolve().parent


@dataclass(frozen=True)
class Limits:
    """`seconds` for a statement or a call that does not return, and `megabytes` for a worker."""

    seconds: float = 30.0
    megabytes: int = 2048


@dataclass(frozen=True)
class Policy:
    """How to start workers. `handout` is the folder of files that students were given."""

    isolation: Isolation
    limits: Limits
    handout: Path
    workspace: Path
    private: tuple[Path, ...]


def _libraries() -> list[Path]:
    """The folders of installed packages. The rest of `sys.path` may be the instructor's own."""
    folders = [Path(p) for p in sys.path if Path(p).name in ("site-packages", "dist-packages")]
    return _existing([*folders, Path(numpy.__file__).parent.parent])


def readable() -> list[Path]:
    """Python, its packages and the system's libraries, but not a checkout around the package."""
    python = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib")]
    python += [os.path.join(prefix, "lib") for prefix in (sys.prefix, sys.base_prefix)]
    return _existing([*map(Path, (*SYSTEM, *python)), *_libraries(), _PACKAGE])


def hidden(private: Iterable[Path]) -> list[Path]:
    """What stays closed even inside a readable folder: `private`, and any installed masters."""
    prefixes = [sys.prefix, sys.base_prefix, "/usr", "/usr/local"]
    sites = [*_libraries(), *map(Path, site.getsitepackages(prefixes))]
    sites += [folder for p in prefixes for folder in Path(p).glob("lib*/python*/*-packages")]
    packages = [_PACKAGE, *(folder / "mcbook" for folder in sites)]
    return _existing([*private, *(package / "course" / "template" for package in packages)])


def environment() -> dict[str, str]:
    """The whole environment of a worker."""
    return {
        **{name: os.environ[name] for name in _INHERITED if name in os.environ},
        **ONE_THREAD,
        "PYTHONPATH": os.pathsep.join(map(str, [_PACKAGE.parent, *_libraries()])),
        "PYTHONHASHSEED": "0",
        "PYTHONUTF8": "1",
        "MALLOC_ARENA_MAX": "1",
        "MPLBACKEND": "agg",
        "MCBOOK_GRADING": "1",
    }


def _existing(paths: Iterable[Path]) -> list[Path]:
    return list(dict.fromkeys(path.resolve() for path in paths if os.path.exists(path)))
