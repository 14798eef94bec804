"""From a user's table to its verdicts."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from cgsolvers.cli import app


def test_sizes_of_one_problem_are_one_unit(tmp_path):
    """Twelve wins on two problems are no significant evidence."""
    rows = [f"{name},{n},{n + 1},{2 * n + 2}" for name in ("Moré", "Wood") for n in range(1, 7)]
    (tmp_path / "old.csv").write_text("\n".join(["Function,Boyut,FR,PRP", *rows]), encoding="cp1252")
    result = CliRunner().invoke(app, ["profile", str(tmp_path / "old.csv"), "--column", "Boyut=n"])
    assert result.exit_code == 0, result.exception
    assert "Boyut     the problem's size" in result.stderr
    assert "read as cp1252" in result.stderr
    (pair,) = pd.read_csv(tmp_path / "old-profiles/comparisons_cost.csv").itertuples()
    assert (pair.wins, pair.ratio, pair.p, pair.verdict) == (12, pytest.approx(0.5), 0.5, "undecided")
