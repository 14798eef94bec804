"""Line searches, one a file. Each is a plain function of a `Line`, and registers itself when it is imported."""

import importlib
import pkgutil

from cgsolvers.linesearch.line import Line
from cgsolvers.linesearch.search import SEARCHES, Search, line_search

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["SEARCHES", "Line", "Search", "line_search"]
