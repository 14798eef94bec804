"""What each stage's files were made from. It is kept beside them, since Snakemake's own memory of that is lost when
results are copied, when .snakemake is deleted, and when a job fails."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cgsolvers.analysis.published import locate_published
from cgsolvers.fingerprint import digest, source_digest
from cgsolvers.sealed import replacing
from cgsolvers.study.specification import Specification


def analysis_key(specification: Specification, study: Path) -> str:
    """It changes when the same datasets would give other tables or figures."""
    table = specification.published and specification.published.table
    return digest(
        specification.model_dump(include={"title", "analysis", "published"}),
        locate_published(table, study.parent).read_bytes() if table else b"",
        source_digest("analysis/*.py", "render/*.py", "render/templates/*"),
    )


def is_current(folder: Path, stage: str, key: str) -> bool:
    path = folder / ".keys" / stage
    return path.is_file() and path.read_bytes() == key.encode()


@contextmanager
def making(folder: Path, stage: str, key: str) -> Iterator[None]:
    """The stage's files count as current only once the block has succeeded."""
    path = folder / ".keys" / stage
    path.unlink(missing_ok=True)
    yield
    with replacing(path) as scratch:
        scratch.write_bytes(key.encode())
