"""A hash of what a Python function does, so that stored counts are never another function's."""

import functools
import hashlib
import logging
import secrets
import sys
import sysconfig
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice)
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_INSTALLED_FOLDERS = {"site-packages", "dist-packages"}


def fingerprint(value: Any) -> str:
    """Hash the code of a function, and every value and function of the user's that it refers to.

    An installed package counts by its name and version. Where something cannot be read, the result
    is random, so that nothing is reused.
    """
    hashed = hashlib.sha256()
    try:
        for part in _Walk().parts(value):
            hashed.update(b"%d:" % len(part) + part)
    except Exception as error:  # whatever a stranger's object raises
        logging.getLogger(__name__).warning(
            "cannot tell whether %r has changed (%s), so no stored counts are reused", value, error
        )
        return secrets.token_hex(32)
    return hashed.hexdigest()


def _is_installed(module: types.ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    if module.__name__.split(".")[0] in ("smnuc", *sys.builtin_module_names):
        return True
    file = getattr(module, "__file__", None) or ""
    return file.startswith(_INSTALLED) or bool(_INSTALLED_FOLDERS & set(Path(file).parts))


def _release(module_name: str) -> str:
    package = sys.modules.get(module_name.split(".")[0])
    return f"{module_name} {getattr(package, '__version__', '')}"


def _names_in(code: types.CodeType) -> list[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, types.CodeType))
    return sorted({*code.co_names, *(name for names in inner for name in names)})


class _Walk:
    def __init__(self) -> None:
        # The values are kept too, so that none is freed and its id taken by another.
        self._seen: dict[int, tuple[int, Any]] = {}

    def parts(self, value: Any) -> Iterator[bytes]:
        yield type(value).__name__.encode()
        if isinstance(value, _PLAIN):
            yield repr(value).encode()
        elif isinstance(value, np.ndarray | np.generic) and value.dtype.kind != "O":
            yield f"{value.dtype.descr} {value.shape}".encode()
            yield value.tobytes()
        elif isinstance(value, tuple):
            yield from self._each(value)
        elif isinstance(value, set | frozenset):
            yield from sorted(b"".join(_Walk().parts(each)) for each in value)
        elif id(value) in self._seen:
            yield b"again %d" % self._seen[id(value)][0]
        else:
            self._seen[id(value)] = len(self._seen), value
            yield from self._each(self._contents(value))

    def _each(self, values: Any) -> Iterator[bytes]:
        yield b"%d" % len(values)
        for value in values:
            yield from self.parts(value)

    def _contents(self, value: Any) -> list[Any]:
        if isinstance(value, list):
            return value
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, types.CodeType):
            shape = (value.co_argcount, value.co_varnames, value.co_names, value.co_freevars)
            return [value.co_code, value.co_consts, *shape]
        if isinstance(value, types.ModuleType):
            return [_release(value.__name__) if _is_installed(value) else value.__name__]
        if isinstance(value, types.FunctionType):
            return self._of_function(value)
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, functools.cached_property):
            return [value.func]
        if isinstance(value, type):
            if _is_installed(sys.modules.get(value.__module__)):
                return [_release(value.__module__), value.__qualname__]
            return [value.__bases__, *self._members(value)]
        if hasattr(value, "__wrapped__"):  # a cache, a compiler or a static method
            return [value.__wrapped__]
        if isinstance(value, np.ufunc):
            return [_release("numpy"), value.__name__]
        # What pickle would save: a name, or how to make the object and its state.
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [_release(getattr(value, "__module__", None) or ""), reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    @staticmethod
    def _members(owner: type) -> list[Any]:
        """A class's methods and constants, without what Python and dataclasses add."""
        return [
            (name, member)
            for name, member in vars(owner).items()
            if isinstance(member, types.FunctionType) or not name.startswith(("__", "_abc_"))
            if not isinstance(member, types.MemberDescriptorType)
            if type(member).__name__ != "_tuplegetter"
        ]

    @staticmethod
    def _of_function(function: types.FunctionType) -> list[Any]:
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        home = function.__globals__.get("__name__", "")
        if _is_installed(sys.modules.get(home)):
            return [_release(home), function.__qualname__, *cells]
        names = _names_in(function.__code__)
        used = [
            (name, function.__globals__[name]) for name in names if name in function.__globals__
        ]
        # Of the user's own modules, whatever the function names, as in `mine.helper`.
        modules = [value for value in (*dict(used).values(), *cells)]
        modules += [sys.modules[name] for name in names if name in sys.modules]
        visited = set()
        for module in modules:
            if isinstance(module, types.ModuleType) and not _is_installed(module):
                found = [(name, vars(module)[name]) for name in names if name in vars(module)]
                if module not in visited:
                    visited.add(module)
                    used += found
                    modules += dict(found).values()
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, *defaults, vars(function), *cells, *used]
