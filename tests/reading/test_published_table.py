"""A paper's table, as someone types it in."""

import pytest

from cgsolvers.errors import InputError
from cgsolvers.reading.published_table import PublishedRow, read_published


def read(tmp_path, text):
    (tmp_path / "paper.csv").write_text(text.replace(" / ", "\n"))
    return read_published("paper.csv", tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "problem,n,solver,cost / WOODS,4000,FR,1290 / WOODS,4000,PRP,Fail / BEALE,2,FR,",
        "Solver,cost,Problem,n / FR,1290,WOODS,4000 / PRP,FAIL,WOODS,4000 / FR,,BEALE,2",
        "problem;n;solver;cost; / WOODS;4000.0;FR;1.29e3; / WOODS;4000.0;PRP;Fail; / BEALE;2.0;FR;;",
    ],
)
def test_the_same_table_in_several_spellings(tmp_path, text):
    assert read(tmp_path, text) == [
        PublishedRow("WOODS", 4000, "FR", {"cost": 1290}),
        PublishedRow("WOODS", 4000, "PRP", None),
        PublishedRow("BEALE", 2, "FR", {}),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("problem,n,solver,cost / WOODS,4000,FR,NaN", "line 2, column cost: 'NaN' is neither"),
        ("problem,n,solver,cost / WOODS,4000,FR,1,290", "line 2: '290' stands under no heading"),
        ("problem,n,solver,nit,cost / WOODS,4000,FR,1290", "line 2: there are fewer cells"),
        ("problem,n,solver,cost / WOODS,4.000,FR,12", "whole number n"),
        ("problem,n,solver,cost / Total,4002,,1335", "needs a problem, a solver"),
        ("problem,n,solver,nit,nit / WOODS,4,FR,1,2", "nit is there twice"),
        ("problem,n,solver,iterations / WOODS,4,FR,1", "any of cost, nit"),
    ],
)
def test_a_slip_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
