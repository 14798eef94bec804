"""Digests of values and of this package's source, from which cache and run keys are made."""

import hashlib
import json
from functools import cache
from importlib import metadata

from cgsolvers.locations import PACKAGE


def digest(*parts: object) -> str:
    """A digest of bytes and of values that JSON can hold."""
    total = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode()
        total.update(len(data).to_bytes(8, "little") + data)
    return total.hexdigest()[:32]


@cache
def source_digest(*patterns: str) -> str:
    """A digest of the package files that match the glob patterns."""
    files = sorted({path for pattern in patterns for path in PACKAGE.glob(pattern)})
    if not files:
        raise FileNotFoundError(f"no package file matches {patterns}")
    return digest(*(path.read_bytes().replace(b"\r\n", b"\n") for path in files))


@cache
def installed_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
