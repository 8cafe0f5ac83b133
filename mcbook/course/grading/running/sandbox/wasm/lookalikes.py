"""IPython and ipywidgets, with everything in them accepted and nothing shown."""

import importlib.abc
import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

PACKAGES = ("IPython", "ipywidgets")
# What `import *` gives.
_NAMES = """
    display clear_output HTML Image Latex Markdown Math SVG Video Audio interact interactive
    interact_manual interactive_output fixed IntSlider FloatSlider FloatLogSlider Dropdown Button
    Checkbox Label Layout Output HBox VBox
"""


def install() -> None:
    sys.meta_path.append(_Finder())


class _Inert:
    """It keeps its keyword arguments, and a first argument as its `value`, as a widget does."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        vars(self).update(zip(["value"], args), **kwargs)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return vars(self).setdefault(name, _Inert())

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return _Inert()

    def __enter__(self) -> "_Inert":
        return self

    def __exit__(self, *details: object) -> None:
        return None


def _interact(function: Callable[..., Any] | None = None, /, **controls: Any) -> Any:
    return function or _interact


def _nothing(*args: Any, **kwargs: Any) -> None:
    return None


class _Module(ModuleType):
    """Any name is a class if it has a capital, and else a module that may also be called."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name[0].isupper():
            return vars(self).setdefault(name, type(name, (_Inert,), {}))
        return importlib.import_module(f"{self.__name__}.{name}")

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return _Inert()


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name.partition(".")[0] not in PACKAGES:
            return None
        return importlib.util.spec_from_loader(name, self, is_package=True)

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Module(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        vars(module).update(
            __all__=_NAMES.split(),
            __version__="9.0.0",
            version_info=(9, 0, 0, ""),
            get_ipython=_nothing,  # So libraries see that they are in no notebook.
            interact=_interact,
            interact_manual=_interact,
        )
