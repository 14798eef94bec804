"""Which problems S2MPJ has, and the SIF parameters of each."""

import csv
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from cgsolvers.errors import UnavailableError

_PARAMETER = re.compile(r"v_\['([^']+)'\] = (int|float)\((.*?)\);\s+#  SIF file default")
_KINDS = {"u": "unconstrained", "b": "bounded"}


class Listed(NamedTuple):
    kind: str
    n: int


@cache
def folder() -> Path:
    # Importing optiprofiler would load matplotlib and pandas; only its files are needed.
    package = find_spec("optiprofiler")
    if package is None or package.origin is None:
        raise UnavailableError("the CUTEst problems need the optiprofiler package, which is not installed")
    return Path(package.origin).parent / "problem_libs" / "s2mpj"


@cache
def listing() -> dict[str, Listed]:
    with (folder() / "probinfo_python.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {row["problem_name"]: Listed(_KINDS.get(row["ptype"], "constrained"), int(row["dim"])) for row in rows}


def source(name: str) -> str:
    return (folder() / "src" / "python_problems" / f"{name}.py").read_text(encoding="utf-8")


@cache
def default_parameters(name: str) -> dict[str, float]:
    """In the order in which the problem takes them."""
    found = _PARAMETER.findall(source(name))
    return {key: int(value) if kind == "int" else float(value) for key, kind, value in found}
