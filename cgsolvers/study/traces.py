"""traces.nc, written piece by piece. Shorter traces end in NaN, which takes next to no space."""

import errno
import io
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from cgsolvers.solver.result import TRACE_COLUMNS

LARGEST_BLOCK = 500_000  # samples that are written together
Traces = Callable[[int], Iterable[tuple[tuple[int, int], np.ndarray]]]


class _PatientFile(io.FileIO):
    """HDF5 can crash the process after a failed write, so a failure is kept from it and raised afterwards."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        size = memoryview(data).nbytes
        try:
            if self.failure is None and super().write(data) < size:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


def write_traces(
    path: Path, labels: Mapping[str, list[str]], lengths: np.ndarray, traces_of: Traces, attributes: Mapping[Any, Any]
) -> None:
    """`lengths` has the rows of each run, and `traces_of` yields a problem's by (solver, setting)."""
    _, solvers, settings = lengths.shape
    longest = max(int(lengths.max()), 1)
    together = solvers * settings * longest <= LARGEST_BLOCK
    chunks = (1, solvers, settings, min(longest, 64)) if together else (1, 1, 1, min(longest, 1024))
    with _PatientFile(path, "w+") as raw:
        try:
            _declare(raw, labels, longest, chunks, attributes)
            with h5py.File(raw, "r+", rdcc_nbytes=0) as file:
                variables = [file[name] for name in TRACE_COLUMNS]
                for problem in np.flatnonzero(lengths.any(axis=(1, 2))).tolist():
                    pieces = traces_of(problem)
                    for cell, piece in [_block(pieces, lengths[problem])] if together else pieces:
                        for column, variable in enumerate(variables):
                            variable[(problem, *cell, slice(piece.shape[-2]))] = piece[..., column]
                    if raw.failure:
                        break
        finally:
            if raw.failure:
                raise raw.failure


def _block(pieces: Iterable[tuple[Any, np.ndarray]], lengths: np.ndarray) -> tuple[Any, np.ndarray]:
    block = np.full((*lengths.shape, lengths.max(), len(TRACE_COLUMNS)), np.nan)
    for cell, trace in pieces:
        block[cell][: len(trace)] = trace
    return (slice(None), slice(None)), block


def _declare(
    raw: Any, labels: Mapping[str, list[str]], longest: int, chunks: tuple[int, ...], attributes: Mapping[Any, Any]
) -> None:
    with h5netcdf.File(raw, "w") as file:
        file.attrs.update(attributes)
        file.dimensions = {name: len(values) for name, values in labels.items()} | {"sample": longest}
        for name, values in labels.items():
            file.create_variable(name, (name,), h5py.string_dtype(), np.array(values, object))
        for name in TRACE_COLUMNS:
            options = {"chunks": chunks, "compression": "gzip", "compression_opts": 1, "shuffle": True}
            file.create_variable(name, (*labels, "sample"), float, fillvalue=np.nan, **options)
