"""Results as format 1 stored them: RDL1 on EDENSCH and BRYBND. Never write these files afresh."""

import shutil

import h5py
import pytest
from support import ROOT

from cgsolvers.analysis import open_runs
from cgsolvers.analysis.options import AnalysisOptions
from cgsolvers.analysis.runs import Runs
from cgsolvers.errors import CGSolversError
from cgsolvers.render import outputs
from cgsolvers.sealed import Sealed, seal
from cgsolvers.study.runs_table import write_table
from cgsolvers.study.store import Store


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(ROOT / "tests/data/format-1", tmp_path / "old")


def test_stored_runs_open_whole(old):
    store = Store(old)
    records = [store.get(path.stem) for path in store.format_1_files()]
    assert len(records) == 4
    (brybnd,) = (record for record in records if len(record.arrays["trace"]) == 34)
    assert [brybnd.header[name] for name in ("nit", "nfev", "njev", "n_restarts")] == [33, 59, 44, 7]


def test_datasets_open_whole_and_can_be_analysed(old):
    dataset = open_runs(old)
    values = ({name: each.values for name, each in part.items()} for part in (dataset.data_vars, dataset.coords))
    write_table(old / "again.csv", *values)
    assert (old / "again.csv").read_bytes() == (old / "runs.csv").read_bytes()
    assert dataset["noise_cost"].sel(problem="BRYBND").item() == 59 + 3 * 44
    outputs.write_study(old, "old", Runs(dataset, AnalysisOptions(formats=[])), None)
    assert '"problem": "BRYBND"' in (old / "report.html").read_text(encoding="utf-8")


def test_a_later_format_is_refused_and_not_overwritten(old):
    Store(old).add("a" * 32, seal(Sealed({"format_version": 99}, {})))
    with pytest.raises(CGSolversError, match="upgrade"):
        Store(old).runs_of("a" * 32)
    with h5py.File(old / "runs.nc", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(CGSolversError, match="upgrade"):
        open_runs(old)
