"""Whether the verdict on a pair outlasts a change of protocol."""

from collections.abc import Collection

import pandas as pd

from cgsolvers.analysis.grids import protocol_series
from cgsolvers.analysis.runs import Runs


def overall(verdicts: Collection[str]) -> str:
    """A verdict `holds` throughout, `fades` to undecided somewhere, `reverses`, or is `never decided`."""
    decided = set(verdicts) - {"undecided"}
    if len(decided) == 1:
        return "fades" if "undecided" in set(verdicts) else "holds"
    return "reverses" if decided else "never decided"


def across_protocols(runs: Runs, comparisons: pd.DataFrame) -> pd.DataFrame:
    """The study's own comparisons by one measure, a row for each pair of methods under each protocol."""
    compared = {(row["solver"], row["against"]): row for row in comparisons.to_dict("records")}
    rows = []
    for (first, second), pairs in protocol_series(runs).items():
        outcome = overall([compared[pair]["verdict"] for pair in pairs.values()])
        for protocol, pair in pairs.items():
            names = {"solver": first, "against": second, "protocol": protocol}
            rows.append({**names, **compared[pair], **names, "overall": outcome})
    return pd.DataFrame(rows)
