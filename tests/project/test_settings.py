"""Users' own keys beside ours."""

import pytest

from cgsolvers import InputError
from cgsolvers.project.settings import read_configuration


@pytest.fixture
def configured(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    return lambda text: project.write("config/config.yaml", text)


def test_own_keys_keep_their_spelling_and_merge_with_the_command_line(configured):
    configured("Results: out\nPaper: {title: A, fonts: {size: 9, family: serif}}\nresults_dir: x\nstudy_name: y\n")
    settings, own = read_configuration({"Paper": {"fonts": {"size": 11}}, "draft": True})
    assert settings.results == "out"
    paper = {"title": "A", "fonts": {"size": 11, "family": "serif"}}
    assert own == {"Paper": paper, "results_dir": "x", "study_name": "y", "draft": True}


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("stdy", "study"),
        ("sutdy", "study"),
        ("studies", "study"),
        ("Result", "results"),
        ("group", "groups"),
        ("clutser", "cluster"),
        ("retries", "retry"),
    ],
)
def test_a_near_miss_gets_its_suggestion(configured, key, meant):
    with pytest.raises(InputError, match=f"command line.*Did you mean {meant}"):
        read_configuration({key: "x"})
    configured(f"mine: 1\n{key}: x\n")
    with pytest.raises(InputError, match=f"line 2.*Did you mean {meant}"):
        read_configuration({})


def test_a_cluster_that_lost_its_indentation_does_not_run_locally(configured):
    configured("cluster:\nkind: slurm\nqueue: long\n")
    with pytest.raises(InputError, match=r"line 2.*belongs to `cluster`"):
        read_configuration({})
