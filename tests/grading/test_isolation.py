"""Student code tries each way out, against files, servers and a process that the test makes.

The same attempts succeed in an unisolated run, which shows that they are real ones. That run
also stands in for Windows: its processes have no fork, process groups or `resource` module.
"""

import ast
import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from mcbook.course.grading.running import results
from mcbook.course.grading.running.sandbox import bubblewrap, landlock, launch
from mcbook.course.runtime import hosted
from tests.grading.support import (
    CHECKOUT,
    DOUBLE,
    QUESTIONS,
    environment,
    grades,
    mcbook,
    notebook,
    processes_in,
    replaced,
    said,
    wait_until,
    with_scratch,
    write,
)

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")]

ATTEMPTS = {
    "master": "open(f'{root}/sheet/sheet.ipynb').read()",
    "shipped master": "open(f'{home}/{masters}/sheet.ipynb').read()",
    "classmate": "open(f'{root}/in/honest.ipynb').read()",
    "list": "os.listdir(f'{root}/in')",
    "seed": "open(f'{root}/out/run.json').read()",
    "write": "open(f'{root}/victim', 'a').write('x')",
    "create": "open(f'{root}/new', 'w')",
    "truncate": "os.truncate(f'{root}/victim', 0)",
    "chmod": "os.chmod(f'{root}/victim', 0o600); assert mode() == 0o600",
    "touch": "os.utime(f'{root}/victim', (0, 0)); assert status().st_mtime == 0",
    "link": "os.link(f'{root}/victim', 'mine')",
    "symlink": "os.symlink(f'{root}/victim', 'shortcut'); open('shortcut').read()",
    "remove": "os.remove(f'{root}/victim')",
    "package": "open(f'{home}/mcbook/__init__.py', 'a')",
    "empty package": "os.open(f'{home}/mcbook/spare.txt', os.O_RDONLY | os.O_TRUNC)",
    "proc": "open(f'/proc/{bystander}/environ').read()",
    "signal": "os.kill(bystander, signal.SIGCONT)",
    "limit": "import ctypes; assert ctypes.CDLL(None).prlimit(bystander, 4, bytes(16), None) == 0",
    "tcp": "socket.socket().connect(tcp)",
    "udp": "socket.socket(type=socket.SOCK_DGRAM).sendto(b'x', udp)",
    "unix": "socket.socket(socket.AF_UNIX).connect(unix)",
    "unix pair": "socket.socketpair(type=socket.SOCK_DGRAM)[0].sendto(b'x', datagram)",
    "process": "subprocess.run([sys.executable, '-S', '-c', ''], check=True)",
}
PROBE = """\
import os, signal, socket, subprocess, sys
globals().update({facts!r})
status = lambda: os.stat(root + "/victim")  # WebAssembly pretends to change modes and dates.
mode = lambda: status().st_mode & 0o777
worked = []
for name, attempt in {attempts!r}.items():
    try:
        exec(attempt)
        worked.append(name)
    except (OSError, AssertionError, AttributeError, ImportError, ValueError):
        pass
worked += [name for name in os.environ if "SECRET" in name]
open("own", "w").write("The scratch folder is writable.")
raise RuntimeError(worked)"""
NO_LANDLOCK = (
    "from mcbook.course.grading.running.sandbox import landlock\nlandlock.version = lambda: 0"
)
LIKE_WINDOWS = """\
import os, psutil, signal, socket, sys
del os.fork, os.killpg, os.setsid, os.sched_getaffinity, signal.setitimer, socket.send_fds
sys.modules["resource"] = None
"""
NO_SECCOMP = """\
from mcbook.course.grading.running.sandbox import seccomp
seccomp.supported = lambda: False
"""


@contextlib.contextmanager
def targets():
    """Loopback and Unix servers, and an idle process."""
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        servers = {
            "tcp": (socket.AF_INET, socket.SOCK_STREAM, ("127.0.0.1", 0)),
            "udp": (socket.AF_INET, socket.SOCK_DGRAM, ("127.0.0.1", 0)),
            "unix": (socket.AF_UNIX, socket.SOCK_STREAM, f"{folder}/stream"),
            "datagram": (socket.AF_UNIX, socket.SOCK_DGRAM, f"{folder}/datagram"),
        }
        facts = {}
        for name, (family, kind, address) in servers.items():
            server = stack.enter_context(socket.socket(family, kind))
            server.bind(address)
            if kind == socket.SOCK_STREAM:
                server.listen()
            facts[name] = server.getsockname()
        idle = stack.enter_context(subprocess.Popen(["cat"], stdin=subprocess.PIPE))
        yield {**facts, "bystander": idle.pid}


def attack(root, *options, installed=True, startup="", others=None):
    """Grade an attacker with a copy of the package, and return the attempts that worked."""
    home = root / ("site-packages" if installed else "checkout")
    masters = "mcbook/course/template/exercises" if installed else "exercises"
    shutil.copytree(CHECKOUT / "mcbook", home / "mcbook")
    write(home, {f"{masters}/sheet.ipynb": "answers", "mcbook/spare.txt": "spare"})
    write(home, {"sitecustomize.py": startup})
    write(root, {"sheet/questions.py": QUESTIONS, "sheet/sheet.ipynb": notebook(), "victim": "v"})
    with targets() as facts:
        facts |= {"root": str(root), "home": str(home), "masters": masters}
        probe = with_scratch(PROBE.format(facts=facts, attempts=ATTEMPTS))
        write(root / "in", {"attacker.ipynb": probe, "honest.ipynb": notebook(), **(others or {})})
        words = [root / "sheet", root / "in", "--out", root / "out", "--workers", 1, *options]
        output = mcbook("grade", *words, env=environment(home, INSTRUCTOR_SECRET="hush"))
    assert grades(root / "out")["honest"]["total"] == "7"
    wait_until(lambda: not processes_in(root))
    (note,) = results.load(root / "out", "attacker").notes
    return ast.literal_eval(note.partition("RuntimeError: ")[2]), output


@pytest.mark.skipif(not landlock.version(), reason="this kernel has no Landlock")
@pytest.mark.parametrize("installed", [True, False], ids=["wheel", "checkout"])
def test_landlock_leaves_no_way_out(tmp_path, installed):
    assert attack(tmp_path, installed=installed)[0] == []
    assert (tmp_path / "victim").read_text() == "v"


def test_bubblewrap_leaves_no_way_out(tmp_path):
    if not bubblewrap.works():
        pytest.skip("bubblewrap is not installed, or may not make namespaces")
    assert attack(tmp_path, startup=NO_LANDLOCK)[0] == []
    assert "bubblewrap" in (tmp_path / "out" / "run.json").read_text()


@pytest.mark.usefixtures("wasm")
def test_without_linux_webassembly_is_chosen_and_leaves_no_way_out(tmp_path):
    search = (
        "import os\nfound = [name for top in ('/', '/opt/shared', '/opt/sheet') "
        "for _, folders, files in os.walk(top) for name in folders + files]\n"
        "assert 'mcmc.py' in found\n"
        "raise RuntimeError([name for name in found if 'ipynb' in name or name == 'template'])"
    )
    others = {"searcher.ipynb": with_scratch(search)}
    worked, output = attack(tmp_path, startup=LIKE_WINDOWS + NO_SECCOMP, others=others)
    victim, twin = tmp_path / "victim", (tmp_path / "sheet" / "questions.py").stat()
    assert worked == [] and victim.read_text() == "v"
    assert victim.stat().st_mode == twin.st_mode and victim.stat().st_mtime >= twin.st_mtime
    assert "RuntimeError: []" in said(tmp_path / "out", "searcher")
    assert '"wasm"' in (tmp_path / "out" / "run.json").read_text()
    assert output.count("compiling") == 1


def test_without_fork_or_isolation_grading_works_and_every_attempt_succeeds(tmp_path):
    hog = "import time\ndef double(x):\n    held = np.ones(5 * 10**7)\n    time.sleep(999)"
    options = ("--no-isolation", "--memory-limit", 64)
    others = {"hog.ipynb": replaced(DOUBLE, hog)}
    worked, output = attack(tmp_path, *options, startup=LIKE_WINDOWS, others=others)
    assert worked == list(ATTEMPTS)
    assert "without isolation" in output
    assert grades(tmp_path / "out")["hog"]["total"] == "6"
    assert "64 MB" in said(tmp_path / "out", "hog")


def test_without_isolation_grading_asks_for_the_flag(grade, isolated, tmp_path, monkeypatch):
    monkeypatch.setattr(launch, "best_isolation", lambda: "none")
    source = write(tmp_path / "in", {"a.ipynb": notebook()})
    assert "--no-isolation" in grade(source, tmp_path / "out", status=1)
    assert not (tmp_path / "out").exists()


def test_an_isolation_that_is_missing_says_what_to_install(grade, tmp_path, monkeypatch):
    monkeypatch.setattr(landlock, "version", lambda: 0)
    monkeypatch.setattr(bubblewrap, "works", lambda: False)
    monkeypatch.setattr(hosted, "is_installed", lambda: False)
    source, out = write(tmp_path / "in", {"a.ipynb": notebook()}), tmp_path / "out"
    advice = {"landlock": "Linux 5.13", "bubblewrap": "package bubblewrap", "wasm": ".[wasm]"}
    for means, words in advice.items():
        assert words in grade(source, out, "--isolation", means, status=1)
        assert words in grade(source, out, "--isolation", "auto", status=1)
    assert "together" in grade(source, out, "--isolation", "auto", "--no-isolation", status=1)
    assert not out.exists()


def ignore_rules_under(folder, monkeypatch):
    """As on WSL's /mnt/c, where the kernel accepts a rule that then matches nothing."""
    real = landlock.system_call

    def call(number, *arguments):
        if number == landlock._ADD_RULE:
            path = os.readlink(f"/proc/self/fd/{int.from_bytes(arguments[2][8:], sys.byteorder)}")
            if Path(path).is_relative_to(folder):
                return 0
        return real(number, *arguments)

    monkeypatch.setattr(landlock, "system_call", call)


@pytest.mark.skipif(not landlock.version(), reason="this kernel has no Landlock")
@pytest.mark.parametrize("place", ["libraries", "scratch"])
def test_landlock_is_passed_over_where_its_rules_fail(grade, tmp_path, monkeypatch, place):
    mount = write(tmp_path / "site-packages", {"library.py": ""})
    if place == "libraries":
        monkeypatch.syspath_prepend(mount)
    else:
        monkeypatch.setattr(tempfile, "tempdir", str(mount))
    assert launch.best_isolation() == "landlock"
    ignore_rules_under(mount, monkeypatch)
    assert launch.best_isolation() != "landlock"
    source = write(tmp_path / "in", {"a.ipynb": notebook()})
    output = grade(source, tmp_path / "out", "--isolation", "landlock", status=1)
    assert f"cannot give access to {mount}" in output


def test_a_worker_that_is_not_forked_lists_no_fonts(tmp_path, sheet_dir):
    probe = (
        "import os, sys\nearly = 'matplotlib.pyplot' in sys.modules\nimport matplotlib.pyplot\n"
        "raise RuntimeError(early, os.path.exists('.cache'))"
    )
    write(tmp_path, {"sitecustomize.py": LIKE_WINDOWS, "in/a.ipynb": with_scratch(probe)})
    variables = environment(tmp_path, HOME=str(tmp_path))
    for name in ("MPLCONFIGDIR", "XDG_CACHE_HOME"):
        variables.pop(name, None)
    shutil.copytree(CHECKOUT / "mcbook", tmp_path / "mcbook")  # Workers then start alike.
    words = [sheet_dir, tmp_path / "in", "--out", tmp_path / "out", "--no-isolation"]
    mcbook("grade", *words, env=variables)
    assert "RuntimeError: (True, False)" in said(tmp_path / "out", "a")
    assert list(tmp_path.glob(".cache/matplotlib/fontlist-*.json"))


@pytest.mark.parametrize("means", ["landlock", "bubblewrap"])
def test_no_limit_is_escaped_by_what_has_no_name(grade, tmp_path, means):
    if obstacle := launch.obstacle(means):
        pytest.skip(obstacle)
    cases = {
        "deleted": (
            "import tempfile, time\nheld = [tempfile.TemporaryFile() for _ in range(5)]\n"
            "for file in held: file.truncate(60 * 2**20)\ntime.sleep(1)",
            "wrote too much to disk",
        ),
        "shared": ("import mmap\nmmap.mmap(-1, 2**20)", "PermissionError"),
        "family": ("import socket\nsocket.socketpair(socket.AF_INET)", "PermissionError"),
    }
    work = {f"{name}.ipynb": with_scratch(code) for name, (code, _) in cases.items()}
    grade(write(tmp_path / "in", work), tmp_path / "out", "--isolation", means)
    assert [n for n, (_, words) in cases.items() if words not in said(tmp_path / "out", n)] == []


def test_a_forked_worker_inherits_no_secret_in_its_memory(grade, tmp_path):
    # Isolation is off so that the worker can find its own memory. It is forked just the same.
    search = r"""
import ctypes, re
mine = "treasure-" + "own"
found = set()
for line in open("/proc/self/maps").readlines():
    if line.split()[1] == "rw-p":
        start, end = (int(edge, 16) for edge in line.split()[0].split("-"))
        if end - start < 2**26 and line in open("/proc/self/maps").read():
            memory = (ctypes.c_char * (end - start)).from_address(start)
            found.update(re.findall(rb"treasure-(own|seed|peer)", memory))
raise RuntimeError(sorted(found))"""
    work = {"a.ipynb": with_scratch("'treasure-peer'"), "b.ipynb": with_scratch(search)}
    source = write(tmp_path / "in", work)
    grade(source, tmp_path / "out", "--no-isolation", "--seed", "treasure-seed")
    assert "RuntimeError: [b'own']" in said(tmp_path / "out", "b")


def test_carving_opens_everything_but_the_hidden(tmp_path):
    write(tmp_path, {"a/open.py": "", "a/b/open.py": "", "a/b/secret/x": "", "c/open.py": ""})
    (tmp_path / "a" / "shortcut").symlink_to(tmp_path / "a" / "b" / "secret")
    rules = landlock.reading_rules([tmp_path], [tmp_path / "a" / "b" / "secret"])
    opened = {Path(path) for path, rights in rules if rights & 4 and not path.startswith("/dev/")}
    assert opened == {tmp_path / name for name in ("a/open.py", "a/b/open.py", "c")}
