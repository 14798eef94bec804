"""A compiled problem as a cache entry, and back."""

import numpy as np

from cgsolvers.kernels.model import Model
from cgsolvers.native.machine import Function
from cgsolvers.problems.problem import Kernel, Problem
from cgsolvers.sealed import Sealed


def entry(x0: np.ndarray, code: np.ndarray, data: np.ndarray, work_size: int) -> Sealed:
    return Sealed({"work_size": work_size}, {"x0": x0, "code": code, "data": data})


def model_entry(model: Model, x0: np.ndarray) -> Sealed:
    from cgsolvers.kernels.emitter import compile_model

    return entry(x0, *compile_model(model))


def translated_entry(name: str, parameters: dict[str, float]) -> Sealed:
    from cgsolvers.problems.s2mpj.reader import read_structure
    from cgsolvers.problems.s2mpj.translator import translate

    structure = read_structure(name, parameters)
    return model_entry(translate(structure), structure.x0)


def problem_from(built: Sealed, name: str, has_bounds: bool = False) -> Problem:
    kernel = Kernel(Function(built.arrays["code"]), built.arrays["data"], built.header["work_size"])
    return Problem(name, built.arrays["x0"], kernel, has_bounds)
