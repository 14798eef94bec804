"""Where the package, its shipped workflow and the user's cache are."""

import os
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the Snakefile, workflow/ and config/ inside the package; a checkout has them beside it.
SHIPPED = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parent
SHIPPED_CONFIG = SHIPPED / "config"


def cache_folder() -> Path:
    return Path(os.environ.get("CGSOLVERS_CACHE") or platformdirs.user_cache_dir("cgsolvers")).expanduser().resolve()


def config_files(folder: str, *suffixes: str) -> dict[str, Path]:
    """The files of a folder of config/ by name. The working directory's take the place of shipped ones."""
    places = (SHIPPED_CONFIG / folder, Path("config") / folder)
    return {path.stem: path for place in places for path in sorted(place.glob("[!.]*")) if path.suffix in suffixes}
