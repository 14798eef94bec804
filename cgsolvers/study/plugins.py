"""Users' Python files, which add rules, searches, problems and external solvers, and which travel to the workers."""

import ast
import importlib.util
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cgsolvers.errors import InputError
from cgsolvers.fingerprint import digest
from cgsolvers.linesearch import SEARCHES
from cgsolvers.locations import PACKAGE
from cgsolvers.methods import METHODS
from cgsolvers.problems.user import USER_PROBLEMS
from cgsolvers.reading.text import MEGABYTE, read_bytes
from cgsolvers.solver.external import EXTERNAL_SOLVERS
from cgsolvers.solver.lookup import is_reserved

LARGEST_FILE = 200 * MEGABYTE
_REGISTERS: tuple[dict[str, Any], ...] = (METHODS, EXTERNAL_SOLVERS, USER_PROBLEMS, SEARCHES)
_DECORATORS = ("rule", "problem", "external_solver", "line_search")


@dataclass(frozen=True)
class Plugins:
    """Paths are relative to `root`."""

    root: Path = Path()
    entries: tuple[str, ...] = ()
    files: dict[str, bytes] = field(default_factory=dict, repr=False)  # also the modules and data that entries use

    def fingerprint(self, function: Callable[..., Any], data_files: Sequence[str] = ()) -> str:
        """A digest of the code that a registered function may run, so not of the other registered ones."""
        modules = [ast.parse(content) for name, content in sorted(self.files.items()) if name.endswith(".py")]
        nodes = [node for module in modules for node in ast.walk(module)]
        used = {getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes}
        used |= {node.name for node in nodes if isinstance(node, ast.alias)} | {getattr(function, "__name__", None)}
        code = [
            [ast.dump(node) for node in module.body if not _is_registered(node) or node.name in used]  # type: ignore[attr-defined]
            for module in modules
        ]
        return digest(code, *(read_bytes(path, LARGEST_FILE) for path in _data_paths(function, data_files)))

    def install(self, folder: Path) -> None:
        """On a worker: write the files out and run them."""
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        for entry in self.entries:
            _execute(folder / entry)


def _is_registered(node: ast.stmt) -> bool:
    calls = (
        [call for call in node.decorator_list if isinstance(call, ast.Call)]
        if isinstance(node, ast.FunctionDef)
        else []
    )
    return any(ast.unparse(call.func).rpartition(".")[2] in _DECORATORS for call in calls)


def _data_paths(function: Callable[..., Any], data_files: Sequence[str]) -> list[Path]:
    return [
        Path(os.path.normpath(Path(str(sys.modules[function.__module__].__file__)).parent / name))
        for name in data_files
    ]


def _execute(path: Path) -> None:
    read_bytes(path, LARGEST_FILE)
    # Under its own name a file can be imported by its neighbours, unless that name is a library's.
    sys.path.append(str(path.parent))
    importlib.invalidate_caches()
    owner = sys.modules.get(path.stem) or ("." not in path.stem and importlib.util.find_spec(path.stem))
    origin = getattr(owner, "__file__", None) or getattr(owner, "origin", None)
    name = path.stem if origin and Path(origin).resolve() == path.resolve() else f"user_{digest(str(path))}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise InputError(f"{path} is not a Python file")
    if name in sys.modules:
        return
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error


@contextmanager
def loaded(paths: Sequence[Path]) -> Iterator[Plugins]:
    """What the files register is known inside the block only, so that studies do not affect each other."""
    before, modules, search_path = [dict(register) for register in _REGISTERS], set(sys.modules), list(sys.path)
    paths = [path.resolve() for path in paths]
    # Python trusts cached bytecode if size and second are the same, which would hide a quick edit.
    was_off, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        for path in paths:
            _execute(path)
        own = [name for name, method in METHODS.items() if method.is_users]
        for name in own + [name for name, solver in EXTERNAL_SOLVERS.items() if solver.is_users]:
            if is_reserved(name):
                raise InputError(f"the name {name} is taken by a built-in method; give yours another")
        yield _collect(paths, _own_modules(paths, modules).values()) if paths else Plugins()
    finally:
        for name in _own_modules(paths, modules):
            del sys.modules[name]
        sys.path[:], sys.dont_write_bytecode = search_path, was_off
        for register, content in zip(_REGISTERS, before, strict=True):
            register.clear()
            register.update(content)


def _own_modules(paths: Sequence[Path], earlier: set[str]) -> dict[str, Path]:
    """Newly imported modules that lie beside the user's files, and not in an installed library."""
    files = {name: getattr(sys.modules[name], "__file__", None) for name in set(sys.modules) - earlier}
    found = {name: Path(file).resolve() for name, file in files.items() if file} if paths else {}
    return {
        name: file
        for name, file in found.items()
        if any(file.is_relative_to(path.parent) for path in paths)
        and not any(file.is_relative_to(Path(library).resolve()) for library in (sys.prefix, sys.base_prefix, PACKAGE))
    }


def _collect(entries: Sequence[Path], modules: Any) -> Plugins:
    data = [path for problem in USER_PROBLEMS.values() for path in _data_paths(problem.factory, problem.data_files)]
    paths = {*entries, *modules, *data}
    root = Path(os.path.commonpath([path.parent for path in paths]))
    files = {path.relative_to(root).as_posix(): read_bytes(path, LARGEST_FILE) for path in paths}
    return Plugins(root, tuple(path.relative_to(root).as_posix() for path in entries), files)
