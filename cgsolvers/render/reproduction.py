"""The tables that set a paper's figures and claims beside what was measured."""

from cgsolvers.analysis.reproduction import Reproduction
from cgsolvers.render.tables import Table


def reproduction_tables(reproduction: Reproduction) -> list[Table]:
    return reproduction.tables
