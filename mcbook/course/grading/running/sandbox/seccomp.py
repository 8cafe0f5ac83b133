"""Limit this process to the system calls that computing needs, with a seccomp filter.

Landlock guards the contents of files. This closes the rest: sockets of every family, new
processes, signals to others, debugging, shared memory, and changes to a file's mode or times.
"""

import ctypes
import errno
import os
import platform
import struct
import sys

# name:x86-64:AArch64, from the kernel's unistd headers. Anything not listed is refused.
_CALLS = """
    read:0:63 write:1:64 readv:19:65 writev:20:66 pread64:17:67 pwrite64:18:68 lseek:8:62
    close:3:57 close_range:436:436 dup:32:23 dup2:33: dup3:292:24 pipe:22: pipe2:293:59
    sendfile:40:71 fsync:74:82 fdatasync:75:83 ftruncate:77:46 stat:4: fstat:5:80 lstat:6:
    newfstatat:262:79 statx:332:291 access:21: faccessat:269:48 faccessat2:439:439 readlink:89:
    readlinkat:267:78 getdents64:217:61 getcwd:79:17 chdir:80:49 fchdir:81:50 mkdir:83:
    mkdirat:258:34 rmdir:84: unlink:87: unlinkat:263:35 rename:82: renameat:264:38
    renameat2:316:276 umask:95:166 mmap:9:222 mprotect:10:226 munmap:11:215 mremap:25:216
    madvise:28:233 msync:26:227 brk:12:214 mbind:237:235 futex:202:98 set_robust_list:273:99
    rseq:334:293 membarrier:324:283 sched_yield:24:124 sched_getaffinity:204:123 getcpu:309:168
    rt_sigaction:13:134 rt_sigprocmask:14:135 rt_sigreturn:15:139 rt_sigsuspend:130:133
    rt_sigtimedwait:128:137 sigaltstack:131:132 restart_syscall:219:128 pause:34: alarm:37:
    getitimer:36:102 setitimer:38:103 poll:7: ppoll:271:73 select:23: pselect6:270:72
    epoll_create1:291:20 epoll_ctl:233:21 epoll_wait:232: epoll_pwait:281:22 eventfd2:290:19
    sendto:44:206 recvfrom:45:207 getsockname:51:204 nanosleep:35:101 clock_nanosleep:230:115
    clock_gettime:228:113 clock_getres:229:114 gettimeofday:96:169 time:201: times:100:153
    getrusage:98:165 getrlimit:97:163 sysinfo:99:179 uname:63:160 getrandom:318:278
    getpid:39:172 getppid:110:173 gettid:186:178 getuid:102:174 geteuid:107:175 getgid:104:176
    getegid:108:177 exit:60:93 exit_group:231:94 open:2: openat:257:56 clone:56:220
    clone3:435:435 kill:62:129 tgkill:234:131 prlimit64:302:261 fcntl:72:25 ioctl:16:29
    socketpair:53:199
"""
_MACHINES = {"x86_64": (1, 0xC000003E), "aarch64": (2, 0xC00000B7)}
_LOAD, _AND, _IF_EQUAL, _RETURN = 0x20, 0x54, 0x15, 0x06
_ALLOW, _FAIL = 0x7FFF0000, 0x00050000
_NUMBER, _ARCHITECTURE, _ARGUMENTS = 0, 4, 16
_PR_SET_PDEATHSIG, _PR_SET_SECCOMP, _PR_SET_NO_NEW_PRIVS = 1, 22, 38
_CLONE_THREAD = 0x10000
_MAP_SHARED, _MAP_ANONYMOUS = 0x01, 0x20


def supported() -> bool:
    """Whether the filter is written for this machine."""
    return sys.platform == "linux" and platform.machine() in _MACHINES and sys.maxsize > 2**32


def _prctl(option: int, *arguments: int) -> None:
    values = [ctypes.c_ulong(value) for value in (*arguments, 0, 0, 0)[:4]]
    if ctypes.CDLL(None, use_errno=True).prctl(option, *values):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def die_with_parent() -> None:
    """Have the kernel kill this process when its parent ends."""
    _prctl(_PR_SET_PDEATHSIG, 9)


def drop_privileges() -> None:
    """Give up root's capabilities, if any, and every way of gaining more."""
    _prctl(_PR_SET_NO_NEW_PRIVS, 1)
    header = ctypes.create_string_buffer(struct.pack("Ii", 0x20080522, 0))
    if ctypes.CDLL(None, use_errno=True).capset(header, bytes(24)):
        raise OSError(ctypes.get_errno(), "cannot drop capabilities")


def restrict() -> None:
    """Install the filter. It cannot be removed, and threads inherit it."""
    program = b"".join(_program())
    code = ctypes.create_string_buffer(program)
    header = struct.pack("HP", len(program) // 8, ctypes.addressof(code))
    description = ctypes.create_string_buffer(header)
    _prctl(_PR_SET_SECCOMP, 2, ctypes.addressof(description))


def _conditions() -> list[tuple[str, int, int, list[int]]]:
    """Calls allowed only when an argument, masked, has one of a few values. All rows must hold."""
    whole = 0xFFFFFFFF
    # Before its version 3, Landlock lets a file opened for reading be truncated.
    modes = [0, os.O_WRONLY, os.O_RDWR, os.O_WRONLY | os.O_TRUNC, os.O_RDWR | os.O_TRUNC]
    return [
        ("open", 1, 3 | os.O_TRUNC, modes),
        ("openat", 2, 3 | os.O_TRUNC, modes),
        ("clone", 0, _CLONE_THREAD, [_CLONE_THREAD]),
        ("kill", 0, whole, [os.getpid()]),
        ("tgkill", 0, whole, [os.getpid()]),
        ("prlimit64", 0, whole, [0]),
        # Duplicating and flags, but no locks, leases or owners to be signalled.
        ("fcntl", 1, whole, [0, 1, 2, 3, 4, 1030]),
        # TCGETS, TIOCGWINSZ, FIONREAD, FIONBIO, FIONCLEX and FIOCLEX.
        ("ioctl", 1, whole, [0x5401, 0x5413, 0x541B, 0x5421, 0x5450, 0x5451]),
        # asyncio needs a Unix stream pair. A datagram pair could send to any socket on the machine.
        ("socketpair", 0, whole, [1]),
        ("socketpair", 1, 0xF, [1]),
        # Shared anonymous memory stays whole while one page is mapped, and so escapes its limit.
        ("mmap", 3, _MAP_SHARED | _MAP_ANONYMOUS, [0, _MAP_SHARED, _MAP_ANONYMOUS]),
    ]


def _step(operation: int, value: int, if_true: int = 0, if_false: int = 0) -> bytes:
    return struct.pack("HBBI", operation, if_true, if_false, value)


def _program() -> list[bytes]:
    column, architecture = _MACHINES[platform.machine()]
    allow, refuse = _step(_RETURN, _ALLOW), _step(_RETURN, _FAIL | errno.EPERM)
    # The filter cannot see clone3's flags. Told that it is missing, the C library uses clone.
    bodies = {"clone3": [_step(_RETURN, _FAIL | errno.ENOSYS)]}
    for name, argument, mask, values in _conditions():
        tests = [_step(_IF_EQUAL, value, len(values) - i) for i, value in enumerate(values)]
        load = [_step(_LOAD, _ARGUMENTS + 8 * argument), _step(_AND, mask)]
        bodies[name] = [*load, *tests, refuse, *bodies.get(name, [allow])]
    program = [_step(_LOAD, _ARCHITECTURE), _step(_IF_EQUAL, architecture, 1), refuse]
    program.append(_step(_LOAD, _NUMBER))
    for call in (entry.split(":") for entry in _CALLS.split()):
        if call[column]:
            body = bodies.get(call[0], [allow])
            program += [_step(_IF_EQUAL, int(call[column]), 0, len(body)), *body]
    return [*program, refuse]
