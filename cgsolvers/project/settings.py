"""config/config.yaml: which study to run, where its results go, and on what cluster."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from cgsolvers.errors import InputError, match_name
from cgsolvers.locations import SHIPPED_CONFIG, config_files
from cgsolvers.reading.document import Document, Section, Several, Text, read_document
from cgsolvers.study.cluster.settings import ClusterSettings
from cgsolvers.study.store import STORE_FOLDER

REFERENCE_FOLDER = "reference"
STUDY_SUFFIXES = (".yaml", ".yml")


class Settings(Section):
    study: Several[Text] = Field(default_factory=list)
    groups: dict[Text, Several[Text]] = Field(default_factory=dict)
    results: Text = "results"
    retry: bool = False
    cluster: ClusterSettings = Field(default_factory=ClusterSettings)

    @property
    def results_folder(self) -> Path:
        return Path(self.results).expanduser()

    def study_files(self, names: list[str]) -> list[Path]:
        """From paths, and from names of studies and of groups."""
        found: dict[str, Path] = {}
        for path in (_study_file(member) for name in names for member in self.groups.get(name, [name])):
            if path.stem.lower() in (STORE_FOLDER, REFERENCE_FOLDER) or {"{", "}"} & set(path.stem):
                raise InputError(f"{path}: a study cannot be called {path.stem}; rename the file")
            if found.setdefault(path.stem, path).resolve() != path.resolve():
                raise InputError(f"{found[path.stem]} and {path} would share a results folder; rename one")
        return list(found.values())


def _study_file(name: str) -> Path:
    if Path(name).suffix.lower() in STUDY_SUFFIXES or Path(name).name != name:
        return Path(name).expanduser()
    return known_studies()[match_name("study", name, known_studies())]


def known_studies() -> dict[str, Path]:
    return config_files("studies", *STUDY_SUFFIXES)


def read_settings(overrides: Mapping[str, Any] | None = None) -> Settings:
    """The shipped file, then the working directory's, then Snakemake's --config and --configfile."""
    files = [SHIPPED_CONFIG / "config.yaml", Path("config/config.yaml")]
    documents = [read_document(path) for path in files if path.exists()]
    merged: dict[str, Any] = {}
    for document in [*documents, Document("the configuration on the command line", dict(overrides or {}))]:
        if isinstance(document.content, dict):
            document.content = merged = _overlaid(merged, document.content)
        settings = document.validated(Settings)
    return settings


def _overlaid(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """A section adds to the one below. A cluster that names its kind starts afresh, since keys go with the kind."""
    merged = dict(below)
    for written, value in above.items():
        key = str(written).lower()
        if isinstance(value, dict) and isinstance(merged.get(key), dict) and "kind" not in map(str.lower, value):
            value = merged[key] | value
        if value is not None:
            merged[key] = value
    return merged
