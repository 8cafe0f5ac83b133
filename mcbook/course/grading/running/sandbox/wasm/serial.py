"""Pools and an event loop for a Python with no threads. Each task is done as it is handed in."""

import asyncio
import concurrent.futures
import itertools
import multiprocessing.context
import multiprocessing.pool
import time
from collections.abc import Callable, Iterable, Iterator
from types import SimpleNamespace
from typing import Any

import tqdm

Task = Callable[..., Any]


def install() -> None:
    context: Any = multiprocessing.context.BaseContext
    context.Pool = staticmethod(_Pool)
    vars(multiprocessing)["Pool"] = _Pool
    vars(multiprocessing.pool).update(Pool=_Pool, ThreadPool=_Pool)
    vars(concurrent.futures).update(ProcessPoolExecutor=_Executor, ThreadPoolExecutor=_Executor)
    vars(asyncio)["new_event_loop"] = vars(asyncio.events)["new_event_loop"] = _Loop
    tqdm.tqdm.monitor_interval = 0


class _Executor(concurrent.futures.Executor):
    def __init__(self, *args: Any, initializer: Any = None, initargs: Any = (), **_: Any) -> None:
        if initializer:
            initializer(*initargs)

    def submit(self, task: Task, /, *args: Any, **kwargs: Any) -> concurrent.futures.Future[Any]:
        future: concurrent.futures.Future[Any] = concurrent.futures.Future()
        try:
            future.set_result(task(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class _Pool:
    """The names of the parameters are those of `multiprocessing.Pool`."""

    def __init__(
        self, processes: Any = None, initializer: Any = None, initargs: Any = (), *_: Any, **__: Any
    ) -> None:
        self._executor = _Executor(initializer=initializer, initargs=initargs)

    def __enter__(self) -> "_Pool":
        return self

    def close(self, *details: object) -> None:
        return None

    __exit__ = join = terminate = close

    def apply(self, func: Task, args: Any = (), kwds: Any = None) -> Any:
        return func(*args, **(kwds or {}))

    def map(self, func: Task, iterable: Iterable[Any], chunksize: Any = None) -> list[Any]:
        return list(map(func, iterable))

    def starmap(self, func: Task, iterable: Iterable[Any], chunksize: Any = None) -> list[Any]:
        return list(itertools.starmap(func, iterable))

    def imap(self, func: Task, iterable: Iterable[Any], chunksize: Any = None) -> Iterator[Any]:
        return iter(self.map(func, iterable))

    imap_unordered = imap

    def apply_async(self, func: Task, args: Any = (), kwds: Any = None, *a: Any, **k: Any) -> Any:
        return self._result(lambda: self.apply(func, args, kwds), *a, **k)

    def map_async(self, func: Task, iterable: Any, chunksize: Any = None, *a: Any, **k: Any) -> Any:
        return self._result(lambda: self.map(func, iterable), *a, **k)

    def starmap_async(self, func: Task, iterable: Any, *a: Any, **k: Any) -> Any:
        return self.map_async(lambda args: func(*args), iterable, *a, **k)

    def _result(self, task: Task, callback: Any = None, error_callback: Any = None) -> Any:
        future = self._executor.submit(task)
        error = future.exception()
        if notify := error_callback if error else callback:
            notify(error or future.result())
        return SimpleNamespace(
            get=future.result, wait=self.close, ready=future.done, successful=lambda: not error
        )


class _Loop(asyncio.BaseEventLoop):
    """The usual loop needs a pair of sockets. This one has only its timers to wait for."""

    def __init__(self) -> None:
        super().__init__()
        self._selector = SimpleNamespace(
            select=lambda wait: time.sleep(1 if wait is None else wait)
        )

    def _run_at_once(self, executor: Any, task: Task, *args: Any) -> asyncio.Future[Any]:
        return asyncio.wrap_future(_Executor().submit(task, *args), loop=self)

    run_in_executor: Any = _run_at_once

    def _process_events(self, events: None = None) -> None:
        return None

    _write_to_self = _process_events
