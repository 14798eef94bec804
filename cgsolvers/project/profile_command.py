"""`cgsolvers profile`. It imports what it needs when it runs, so that the other commands start quickly."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cgsolvers.errors import match_name, to_stderr


def profile(
    file: Annotated[Path, Argument(help="CSV or xlsx, long or wide. A failure is blank, Fail, F, NaN or -.")],
    out: Annotated[
        Path | None, Option("--out", "-o", help="The folder to write.", show_default="FILE-profiles")
    ] = None,
    measure: Annotated[list[str] | None, Option(help="A long table's column, or a wide one's name for costs.")] = None,
    sheet: Annotated[str | None, Option(help="Of a workbook with several.")] = None,
    decimal: Annotated[str | None, Option(help="point or comma, where the table leaves it open.")] = None,
    floor: Annotated[float | None, Option(help="Lower costs are raised to this.")] = None,
    tau_max: Annotated[float | None, Option(help="Where the ratio axis ends.")] = None,
) -> None:
    """Make performance profiles and paired tests from your own table of results."""
    from cgsolvers.reading.results_table import read_user_table
    from cgsolvers.render.tables import plain
    from cgsolvers.render.user_profiles import write_user_profiles

    marks = {"point": ".", "comma": ",", ".": ".", ",": ","}
    table = read_user_table(file, measure or [], sheet, decimal and marks[match_name("decimal mark", decimal, marks)])
    for notice in table.notices:
        to_stderr(f"Note: {notice}")
    folder = out or file.with_name(f"{file.stem}-profiles")
    for each in write_user_profiles(folder, table.costs, floor, tau_max):
        print(plain(each))
    print(f"The profiles and tables are in {folder}")
