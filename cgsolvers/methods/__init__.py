"""Direction and restart rules, one file a family. A family registers itself when it is imported."""

import importlib
import pkgutil

from cgsolvers.methods.rule import METHODS, Method
from cgsolvers.methods.step import Direction, Step

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["METHODS", "Direction", "Method", "Step"]
