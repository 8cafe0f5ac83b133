"""The file system in memory that a worker in WebAssembly has for its scratch folder."""

import errno

import pytest

from mcbook.course.runtime.disk import Disk, Quota
from tests.grading.support import write


def overflow(number):
    raise OverflowError(number)


@pytest.fixture
def disk(tmp_path):
    disk = Disk(Quota(files=6, total=10, each=6), overflow)
    disk.copy_in(write(tmp_path, {"a": "12", "sub/b": "345"}), "/s")
    return disk


def test_it_holds_a_copy_and_leaves_the_original_alone(disk, tmp_path):
    disk.write("/s/a", b"new")
    disk.rename("/s/sub", "/s/moved")
    assert disk.names("/s") == ["a", "moved"]
    assert (disk.read("/s/a"), disk.read("/s/moved/b")) == (b"new", b"345")
    assert (tmp_path / "a").read_text() == "12" and (tmp_path / "sub").is_dir()


@pytest.mark.parametrize(
    ("action", "arguments", "number"),
    [
        ("read", ["/s/none"], errno.ENOENT),
        ("read", ["/s/a/b"], errno.ENOTDIR),
        ("write", ["/s/sub", b""], errno.EISDIR),
        ("write", ["/", b""], errno.EISDIR),
        ("remove", ["/s/sub"], errno.EISDIR),
        ("make_folder", ["/s/a"], errno.EEXIST),
        ("remove_folder", ["/s/sub"], errno.ENOTEMPTY),
        ("rename", ["/s", "/s/sub/s"], errno.EINVAL),
        ("rename", ["/s/a", "/s/sub"], errno.EISDIR),
        ("rename", ["/s/sub", "/s/a"], errno.ENOTDIR),
    ],
)
def test_faults_are_those_of_posix(disk, action, arguments, number):
    with pytest.raises(OSError) as raised:
        getattr(disk, action)(*arguments)
    assert raised.value.errno == number
    assert disk.names("/s") == ["a", "sub"]


def test_the_quota_counts_what_is_there_now(disk):
    with pytest.raises(OverflowError, match=str(errno.EFBIG)):
        disk.write("/s/a", bytes(7))
    with pytest.raises(OverflowError, match=str(errno.ENOSPC)):
        disk.write("/s/c", bytes(6))
    disk.rename("/s/a", "/s/sub/b")
    disk.write("/s/c", bytes(6))
    disk.write("/dev/null", bytes(99))
    disk.make_folder("/d")
    disk.make_folder("/e")
    with pytest.raises(OverflowError, match=str(errno.ENOSPC)):
        disk.make_folder("/f")
