"""Each file gives the clean file's result, or a message that names the cause."""

import numpy as np
import openpyxl
import pytest

from cgsolvers import InputError
from cgsolvers.reading.results_table import read_user_table
from cgsolvers.study.plan import make_plan
from cgsolvers.study.problem_sets import read_list

STUDY = (
    "problems: [ROSENBR, DIXMAANA1]\nsolvers: [RDL1]\nprotocol:\n  gtol: 0.000001\ngrid:\n  eps: [0.1]\n  theta: 2\n"
)
WIDE = "problem,A,B\np,1.5,2\nq,1200,\n"
SAVED_AS = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
}


@pytest.fixture
def file(tmp_path):
    def write(content, name="file.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def costs_of(path, **options):
    (costs,) = read_user_table(path, [], **options).costs.values()
    return list(costs.columns), np.nan_to_num(costs.to_numpy(), nan=-1).tolist()


CLEAN = (["A", "B"], [[1.5, 2], [1200, -1]])


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_encodings_and_line_ends(file, save):
    assert make_plan(file(save(STUDY), "s.yaml")).resolved == make_plan(file(STUDY, "s.yaml")).resolved
    assert costs_of(file(save(WIDE))) == CLEAN
    assert [(spec.name, spec.n) for spec in read_list(file(save("BEALE\nWOODS 8\n")))] == [("BEALE", 2), ("WOODS", 8)]


def test_a_study_in_other_spellings(file):
    other = "Problems: [rosenbr, DIXMAANA]\nSOLVERS: rdl1\nProtocol: {GTOL: 1e-6}\ngrid: {ε: 1e-1, ϑ: [2.0]}"
    ours, usual = (make_plan(file(text, "s.yaml")) for text in (other, STUDY))
    assert ours.recipes == usual.recipes
    assert [problem.fingerprint for problem in ours.problems] == [problem.fingerprint for problem in usual.problems]


@pytest.mark.parametrize(
    "text",
    ["My test set\nProblem;n\nbeale;2\n;\nWoods;8\n", "# mine\nBEALE  # small\nWOODS (n = 8)", '"BEALE"\nWOODS\t8'],
)
def test_problem_lists(file, text):
    assert [(spec.name, spec.n) for spec in read_list(file(text))] == [("BEALE", 2), ("WOODS", 8)]


def test_a_problem_list_with_other_columns(file):
    specs = read_list(file('Dim,Source,Name\n2.000E+00,Beale,BEALE\n"4 000",,WOODS\n'))
    assert [(spec.name, spec.n) for spec in specs] == [("BEALE", 2), ("WOODS", 4000)]


@pytest.mark.parametrize("name", ["list.txt", "list.csv"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("BEALEE\nWOODS", "line 1: .*Did you mean BEALE"),
        ("problem\nmy beale\nWOODS", "line 2: "),
        ("ARWHEAD 2.000", "line 1: 2.000 may have a decimal mark"),
    ],
)
def test_no_entry_of_a_list_is_passed_over_or_guessed(file, name, text, message):
    with pytest.raises(InputError, match=message):
        read_list(file(text, name))


@pytest.mark.parametrize(
    "text",
    [
        *(f"problem,A,B\np,1.5,2\nq,1200,{failure}\n" for failure in ("Fail", "F", "NaN", "-", "FAIL")),
        "Problem;A;B\np;1,5;2\n;;\nq;1.200;F\n",
        "Table 3: results\n\nproblem\tA\tB\np\t1.5\t2\nq\t1.2e3\t-\n",
        'Table 3,,\nNo.,A,B\n1,1.5,2\n2,"1,200",F\nTotal,1201.5,2\n',
        "problem,A,B,Remarks\np,1.5,2,checked\nq,1200,F,\n",
        "problem;n;solver;status;cost\np;2;A;OK.;1,5\np;2,0;B;ok;2\np;4 000;A;ok;1200\np;4000;B;maxit;7\n",
        "solver,p,q\nA,1.5,1200\nB,2,F\n",
        "Problem,Solver,Time\np,A,1.5\np,B,2\nq,A,1200\nq,B,NaN\n",
        "problem,n,method,status,cost\np,2,A,ok,1.5\np,2,B,ok,2\np,4,A,ok,1200\np,4,B,maxit,7\n",
    ],
)
def test_results_tables(file, text):
    assert costs_of(file(text)) == CLEAN


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Results"], [], ["problem", "A", "B"], ["p", 1.5, "2"], ["q", 1200, None]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert costs_of(tmp_path / "book.xlsx") == CLEAN
    book.create_sheet("times").append(["problem", "A"])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="choose one with --sheet"):
        costs_of(tmp_path / "book.xlsx")
    assert costs_of(tmp_path / "book.xlsx", sheet="sheet") == CLEAN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("problem;A;B\np;1,200;2\n", "line 2: 1,200 may have a decimal mark or a thousands separator"),
        ("problem;A;B\np;1,5;2.5\n", "different decimal marks"),
        ("problem,A,B\np,1,2\np,3,4\n", "lines 2 and 3 both give p"),
        ("problem,A,B\np,1,12 s\n", "line 2, column B"),
        ("problem,A,B\np,1,-2\n", "neither a cost"),
        ("problem,A,B\np,1,2\nq,1,5,2\nr,1,2\n", "line 3 has more cells"),
        ("p,1,2\nq,3,4\n", "needs a row of headings"),
        (b"\xef\xbb\xbfproblem,A,Mor\xe9\np,1,2\n", "line 1: the text is not UTF-8"),
        ("\n\n", "is empty"),
    ],
)
def test_what_is_ambiguous_is_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        costs_of(file(content))
