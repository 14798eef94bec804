"""A new folder in which `snakemake --cores N` runs a study."""

import shutil
from pathlib import Path

from cgsolvers.errors import InputError
from cgsolvers.locations import SHIPPED

_STARTER = Path(__file__).with_name("starter")


def create_project(folder: Path) -> list[Path]:
    """The rules stay in the package, so that an upgrade reaches every project. No file is overwritten."""
    sources = {path.relative_to(_STARTER): path for path in _STARTER.rglob("*.yaml")}
    for path in [SHIPPED / "Snakefile", *SHIPPED.glob("workflow/profiles/*/*.yaml")]:
        sources[path.relative_to(SHIPPED)] = path
    if taken := [str(folder / name) for name in sources if (folder / name).exists()]:
        raise InputError(f"{', '.join(sorted(taken))} would be overwritten; choose another folder")
    for name, source in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / name)
    return sorted(sources)
