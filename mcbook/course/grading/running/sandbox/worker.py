"""The confined process: it runs a student's statements, then calls their answers on request."""

import __future__

import ast
import faulthandler
import inspect
import linecache
import traceback
from typing import IO, Any

from mcbook.course.grading.running.sandbox import shell
from mcbook.course.grading.running.sandbox.stand_in import stand_in

# Bound here, so that a notebook which rebinds them in their module does not cut its own line.
from mcbook.course.grading.running.sandbox.wire import WireError, encode, receive, send
from mcbook.course.sheets import AnswerFailed, Sheet


class Worker:
    """Obeys the judge's orders. It knows nothing of marks, and nothing it says is trusted."""

    def __init__(
        self, sheet: Sheet, orders: IO[bytes], replies: IO[bytes], lifetime: float | None
    ) -> None:
        self._questions = {question.id: question for question in sheet.questions}
        self._orders, self._replies, self._lifetime = orders, replies, lifetime
        shell.serial_pools()
        self._namespace = shell.new_namespace()
        self._housekeeper = shell.Housekeeper()
        self._blocks: list[tuple[str, list[ast.stmt]]] = []
        self._flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        self._actions: dict[str, Any] = {
            "load": self._load,
            "run": self._run,
            "borrow": self._borrow,
            "call": self._call,
        }

    def serve(self) -> None:
        """Reply to each order with its value, or with why there is none, until killed."""
        send(self._replies, encode("ready"))
        while True:
            action, *arguments = receive(self._orders)
            if self._lifetime:
                faulthandler.dump_traceback_later(self._lifetime, exit=True, file=2)
            self._housekeeper.tidy()
            try:
                try:
                    value = self._actions[action](*arguments)
                finally:
                    self._housekeeper.tidy()
                reply = encode(("value", value))
            except MemoryError:
                reply = _OUT_OF_MEMORY
            except BaseException as error:
                reply = encode(("error", _explain(error)))
            send(self._replies, reply)

    def _load(self, blocks: list[tuple[str, str]], seed: int) -> None:
        shell.seed_everything(seed)
        for name, source in blocks:
            linecache.cache[name] = (len(source), None, source.splitlines(True), name)
            self._blocks.append((name, ast.parse(source).body))

    def _run(self, block: int, index: int) -> None:
        name, statements = self._blocks[block]
        if index == 0:
            self._housekeeper.close_figures()
        code = compile(ast.Module([statements[index]], []), name, "exec", self._flags, True)
        self._flags |= code.co_flags & __future__.annotations.compiler_flag
        result = eval(code, self._namespace)
        if code.co_flags & inspect.CO_COROUTINE:
            import asyncio

            asyncio.run(result)

    def _borrow(self, source: str, names: list[str], as_lists: bool) -> None:
        """Put the master's answers in place of these. Its helpers stay apart from the student's."""
        master = {"__name__": "master"}
        exec(source, master)
        for name in names:
            self._namespace[name] = stand_in(master[name], self._namespace.get(name), as_lists)

    def _call(self, question: str, request: Any, seed: int) -> Any:
        shell.seed_everything(seed)
        return self._questions[question].serve(self._namespace, request)


_OUT_OF_MEMORY = encode(("memory", None))


def _explain(error: BaseException) -> str:
    if isinstance(error, AnswerFailed):
        return str(error)
    if isinstance(error, WireError):
        return f"Your answer's result could not be handed to the grader: {error}."
    line = traceback.format_exception_only(error)[-1].strip()
    return line.partition(". Site initialization")[0][:500]  # advice that is wrong in WebAssembly
