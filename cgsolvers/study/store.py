"""Finished runs, one sealed file each, shared by all the studies of a results folder."""

from pathlib import Path

from cgsolvers.errors import CGSolversError
from cgsolvers.sealed import Sealed, read_sealed, write_sealed

FORMAT_VERSION = 1
STORE_FOLDER = "store"

FAULTS = {
    "error": "The run raised an exception in every try.",
    "crashed": "The run ended its process in every try.",
    "time_limit": "The run did not end within the study's time limit.",
}


class Store:
    def __init__(self, results: Path) -> None:
        self.folder = results / STORE_FOLDER

    def path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.run"

    def put(self, key: str, record: Sealed) -> None:
        write_sealed(self.path(key), Sealed({"format_version": FORMAT_VERSION, **record.header}, record.arrays))

    def get(self, key: str) -> Sealed | None:
        """None if the run is missing or damaged, and so has to be done."""
        record = read_sealed(self.path(key))
        if record is not None and record.header["format_version"] > FORMAT_VERSION:
            raise CGSolversError(f"{self.path(key)} was stored by a newer cgsolvers; upgrade to read it")
        return record
