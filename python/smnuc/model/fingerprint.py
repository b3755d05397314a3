"""A hash of what a Python function does, so that stored counts are never another function's.

Each kind of value has a rule. Whatever has none, or acts on something that no rule can see, raises
an error, and the function then gets a hash that matches nothing.
"""

import dis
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
_HEAP_TYPE = 1 << 9  # the flag of a class that was made at run time
# These do what the function that they wrap does, and have no settings that could change it.
_WRAPPERS = (staticmethod, classmethod, type(functools.cache(len)))
# By these, code reaches other code, or the world outside, under names that it makes as it runs.
_HIDDEN_CODE = {"eval", "exec", "globals", "__import__", "import_module", "modules"}
_OUTSIDE = {
    *("open", "read_text", "read_bytes", "environ", "getenv", "argv", "load", "loadtxt"),
    *("genfromtxt", "fromfile", "memmap", "loadmat", "read_csv", "File"),
    *("load_table", "load_channel_samples"),
}


class _Opaque(Exception):
    """Something on which the function depends cannot be hashed."""


def fingerprint(value: Any, vouched: bool = False) -> str:
    """Hash the code of a function, and every value and function of the user's that it refers to.

    An installed package counts by its name and version. Where something is not understood, the
    result is random, so that nothing is reused.

    Args:
        vouched: the value holds a version of any file or environment that the code reads.
    """
    hashed = hashlib.sha256()
    try:
        for part in _Walk(vouched).whole(value):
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


def _is_from_a_package(owner: type) -> bool:
    return _is_installed(sys.modules.get(owner.__module__))


def _release(module_name: str) -> str:
    package = sys.modules.get(module_name.split(".")[0])
    return f"{module_name} {getattr(package, '__version__', '')}"


def _has_its_name(value: Any, module_name: str | None, name: str) -> bool:
    """Whether an installed module holds this very value, so that the name says all about it."""
    found: Any = sys.modules.get(module_name or "")
    if not _is_installed(found):
        return False
    for part in name.split("."):
        found = getattr(found, part, None)
    return found is value


def _codes_in(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, types.CodeType):
            yield from _codes_in(each)


def _imports_of(function: types.FunctionType) -> Iterator[types.ModuleType]:
    """Import now what the function would import as it runs."""
    for code in _codes_in(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for at, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                level, names = (before.argval for before in steps[at - 2 : at])
                yield __import__(step.argval, function.__globals__, {}, names or (), level)


class _Walk:
    def __init__(self, vouched: bool) -> None:
        self._vouched = vouched
        # The values are kept too, so that none is freed and its id taken by another.
        self._seen: dict[int, tuple[int, Any]] = {}
        # The user's modules, the names and texts by which code may reach into one, and the
        # attributes that are hashed so far.
        self._modules: dict[types.ModuleType, None] = {}
        self._names: set[str] = set()
        self._reached: set[tuple[types.ModuleType, str]] = set()

    def whole(self, value: Any) -> Iterator[bytes]:
        """The value, and then what any of its code may take from any module that it holds."""
        yield from self._parts(value)
        while found := [
            each for module in [*self._modules] for each in self._reach(module, self._names)
        ]:
            yield from self._each(found)
        if self._modules and self._names & {"getattr", "vars", "__dict__", "attrgetter"}:
            raise _Opaque("it may take a module's attribute by a name that it computes")

    def _reach(self, module: types.ModuleType, names: Any) -> list[tuple[str, Any]]:
        new = [n for n in sorted(vars(module).keys() & names) if (module, n) not in self._reached]
        self._reached |= {(module, name) for name in new}
        return [(name, vars(module)[name]) for name in new]

    def _parts(self, value: Any) -> Iterator[bytes]:
        # Exact types, since a subclass can add state and behaviour.
        kind = type(value)
        yield kind.__name__.encode()
        if kind in _PLAIN:
            self._names |= {value} if kind is str and not value.startswith("__") else set()
            yield repr(value).encode()
        elif (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
            yield f"{value.dtype.descr} {value.shape}".encode()
            yield value.tobytes()
        elif kind is tuple:
            yield from self._each(value)
        elif kind in (set, frozenset):
            yield from sorted(b"".join(_Walk(self._vouched).whole(each)) for each in value)
        elif id(value) in self._seen:
            yield b"again %d" % self._seen[id(value)][0]
        else:
            self._seen[id(value)] = len(self._seen), value
            yield from self._each(self._contents(value))

    def _each(self, values: Any) -> Iterator[bytes]:
        yield b"%d" % len(values)
        for value in values:
            yield from self._parts(value)

    def _contents(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind is list:
            return value
        if kind in (dict, types.MappingProxyType):
            return list(value.items())
        if kind is types.CodeType:
            shape = (value.co_argcount, value.co_varnames, value.co_names, value.co_freevars)
            return [value.co_code, value.co_consts, *shape]
        if isinstance(value, types.ModuleType):
            return self._of_module(value)
        if kind is types.FunctionType:
            return self._of_function(value)
        if kind is types.MethodType:
            return [value.__func__, value.__self__]
        if kind is property:
            return [value.fget]
        if kind is functools.cached_property:
            return [value.func]
        if isinstance(value, type):
            return self._of_class(value)
        if kind in _WRAPPERS:
            return [value.__wrapped__]
        if kind.__module__.startswith("numba.") and hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        if kind is np.vectorize:
            return [value.pyfunc, value.otypes, value.signature, value.excluded]
        if kind is np.ufunc:
            if not any(_has_its_name(value, m, value.__name__) for m in ("numpy", "scipy.special")):
                raise _Opaque(f"NumPy hides the function behind {value.__name__!r}")
            return [_release("numpy"), value.__name__]
        return self._of_object(value)

    def _of_module(self, module: types.ModuleType) -> list[Any]:
        if _is_installed(module):
            return [_release(module.__name__)]
        if "__getattr__" in vars(module):
            raise _Opaque(f"the module {module.__name__} makes its attributes as it runs")
        self._modules[module] = None
        return [module.__name__]

    @staticmethod
    def _of_object(value: Any) -> list[Any]:
        """What pickle would save: a name, or how to make the object and its state."""
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            home = getattr(value, "__module__", None) or ""
            if not _has_its_name(value, home, reduced):
                raise _Opaque(f"{reduced} is known only by its name")
            return [_release(home), reduced]
        parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
        owners = [each for each in type(value).__mro__ if not _is_from_a_package(each)]
        saving = {"__reduce__", "__reduce_ex__", "__getstate__"}
        if any(saving & vars(owner).keys() for owner in owners):  # which may leave something out
            parts += [type(value), object.__getstate__(value)]
        return parts

    @staticmethod
    def _of_class(owner: type) -> list[Any]:
        """Its methods and constants, without what Python and dataclasses add."""
        is_written_in_c = not owner.__flags__ & _HEAP_TYPE
        if is_written_in_c or _has_its_name(owner, owner.__module__, owner.__qualname__):
            if not _is_from_a_package(owner):
                raise _Opaque(f"{owner.__qualname__} is compiled code")
            return [_release(owner.__module__), owner.__qualname__]
        members = [
            (name, member)
            for name, member in vars(owner).items()
            if _acts(member) or not name.startswith(("__", "_abc_"))
            if not isinstance(member, types.MemberDescriptorType)
            if type(member).__name__ != "_tuplegetter"
        ]
        return [owner.__bases__, *members]

    def _of_function(self, function: types.FunctionType) -> list[Any]:
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        defaults = function.__defaults__, function.__kwdefaults__
        home = function.__globals__.get("__name__", "")
        if _is_installed(sys.modules.get(home)):
            made = not _has_its_name(function, home, function.__qualname__)
            if made and "<lambda>" in function.__qualname__:
                cells.append(function.__code__)
            return [_release(home), function.__qualname__, *cells, *(defaults if made else ())]
        names = sorted({name for code in _codes_in(function.__code__) for name in code.co_names})
        self._check_names(function, set(names))
        scope = function.__globals__
        used = [(name, scope[name]) for name in names if name in scope]
        imported = list(_imports_of(function))
        # Of the user's own modules, whatever the function names, as in `mine.helper`.
        modules = [*dict(used).values(), *cells, *imported]
        for module in modules:
            if isinstance(module, types.ModuleType) and not _is_installed(module):
                used += (found := self._reach(module, names))
                modules += dict(found).values()
        return [function.__code__, *defaults, vars(function), *cells, *used, *imported]

    def _check_names(self, function: types.FunctionType, names: set[str]) -> None:
        self._names |= names
        if hidden := names & _HIDDEN_CODE:
            raise _Opaque(f"{function.__qualname__} uses {min(hidden)}")
        if not self._vouched and (outside := names & _OUTSIDE):
            raise _Opaque(
                f"{function.__qualname__} uses {min(outside)}; give OwnParts a version that stands "
                "for what it reads"
            )


def _acts(member: Any) -> bool:
    return callable(member) or isinstance(member, classmethod | functools.partialmethod)
