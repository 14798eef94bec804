"""What the entries under `solvers` mean."""

import numpy as np
import pytest
from plain_loop import assert_same_run, plain_loop, wolfe
from support import counts

from cgsolvers import InputError, load_problem, solve
from cgsolvers.solver.protocol import PROTOCOLS
from cgsolvers.study.plan import make_plan

SHORT = PROTOCOLS["restart"].changed(gtol=0, max_iterations=12)


@pytest.fixture
def variants(tmp_path):
    def plan(solvers, more="", python=""):
        (tmp_path / "own.py").write_text("import cgsolvers\n" + python)
        start = "python: own.py\nproblems: ROSENBR\nprotocol: {base: restart, gtol: 0, max_iterations: 12}"
        (tmp_path / "study.yaml").write_text(f"{start}\nsolvers: [{solvers}]\n{more}", encoding="utf-8")
        return make_plan(tmp_path / "study.yaml").variants

    return plan


@pytest.mark.parametrize(
    ("entry", "method"),
    [
        ("beta: (gy - t*gs)/dy, t: 0.1", "DL"),
        ("method: DL, t: [0.1]", "DL"),
        ("t: 0.1", "DL"),
        ("t: c, c: '0.1'", "DL"),
        ("beta: gy / dd if 0 <= gg0 <= gg else 0", "RMIL+"),
        ("beta: (gg - sqrt(gg / g0g0) * gg0) / g0g0", "WYL"),
        ("beta: 'max(0, min(HS, DY))'", "hDYz"),
        ("beta: 'max(0, min(gy, gg) / g0g0)'", "HuS"),
        ("beta: 'max(-gg, min(gy, gg)) / g0g0'", "GN"),
        ("beta: DY", "DY"),
        ("beta: GY / DY", "HS"),
        ("beta: PRP+ + 0 * FR", "PRP+"),
        ("beta: PRP * gy / dy, prp: 1", "HS"),
        ("beta: previous * first_step * gy / dy, previous: 1, first_step: 1", "HS"),
        ("beta: HZ + 0 * theta, theta: 7", "HZ"),
    ],
)
def test_an_entry_is_the_method_that_it_spells_out(variants, entry, method):
    (variant,), problem = variants(f"{{{entry}}}"), load_problem("CHNROSNB")
    mine, built_in = variant.solver.run(problem), solve(problem, method, SHORT)
    assert (counts(mine), mine.fun) == (counts(built_in), pytest.approx(built_in.fun))
    assert bool(variant.solver.notices) == (entry == "beta: GY / DY")


def test_previous_reaches_back_any_number_of_iterations(variants):
    def in_numpy(v):
        v.betas = getattr(v, "betas", [0.0, 0.0])
        v.alphas = [*getattr(v, "alphas", [v.alpha]), v.alpha]
        prp = v.g @ v.y / (v.g0 @ v.g0)
        v.betas.append((0.6 * prp + 0.3 * v.betas[-1] + 0.1 * v.betas[-2]) * min(1, v.alphas[-2] / v.alpha))
        return -v.g + v.betas[-1] * v.d

    text = (
        "(0.6 * PRP + 0.3 * previous(beta) + 0.1 * previous(previous(beta))) * min(1, previous(alpha, alpha) / alpha)"
    )
    (variant,), problem = variants(f"{{beta: '{text}'}}"), load_problem("CHNROSNB")
    assert_same_run(variant.solver.run(problem), plain_loop(problem, in_numpy, wolfe(SHORT), 12))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("beta: a, let: {a: b, b: gg}", "b is used before"),
        ("beta: beta / 2", r"previous\(beta\)"),
        ("beta: previous(nothing)", "unknown name 'nothing'"),
        ("beta: ZZL", "more than a choice of β"),
        ("beta: gg, let: {gg: 1}", "already has a meaning"),
        ("method: FR, restart_if: t > 1", "has no t"),
        ("method: SciPy-CG, restart_if: gg > 1", "external solver"),
        ("method: CG_DESCENT, memory: 2", "must be 0, or a whole number from 3"),
        ("method: L-BFGS-B, memory: 0", "1 or more"),
        ("method: FR, shrink: 0.3", "has no setting shrink"),
    ],
)
def test_a_mistake_is_named(variants, entry, message):
    with pytest.raises(InputError, match=message):
        variants(f"{{{entry}}}")


def test_the_new_settings_are_grid_axes(variants):
    grid = "grid: {line_search: [armijo, cubic], shrink: [0.3, 0.5], nonmonotone: [none, grippo], acceleration: [true]}"
    found = variants("FR, BB, {beta: shrink * FR, name: own}", grid)
    assert [sum(each.name == name for each in found) for name in ("FR", "BB", "own")] == [6, 1, 8]
    assert found[0].setting == "acceleration=true,line_search=armijo,nonmonotone=none,shrink=0.3"
    assert len({each.solver.fingerprint for each in found}) == len(found)
    assert {each.solver.settings.get("shrink") for each in found if each.name == "own"} == {0.5, None}


def test_a_complete_solver_takes_only_the_stopping_rule_unless_it_is_given_more(variants):
    own, given = variants("BB, {method: BB, name: given, line_search: cubic}")
    assert (own.solver.protocol.line_search, own.solver.protocol.max_iterations) == ("armijo", 12)
    assert (given.solver.protocol.line_search, given.solver.protocol.nonmonotone) == ("cubic", "grippo")


def test_a_users_name_wins_over_a_later_built_in(variants):
    python = "cgsolvers.rule('wyl')(lambda k: 0)\ncgsolvers.external_solver('L-BFGS')(lambda objective, x: x)"
    rule, external = variants("WYL, L-BFGS", python=python)
    assert (rule.name, external.solver.program) == ("wyl", None)
    with pytest.raises(InputError, match="taken by a built-in"):
        variants("HZ", python="cgsolvers.rule('HZ')(lambda k: 0)")


@pytest.mark.parametrize("method", ["HZ", "SciPy-CG"])
def test_a_run_can_end_on_a_small_change(method):
    problem = load_problem("TOINTGOR")
    f = solve(problem, method, trace="all").trace["f"]
    expected = 1 + np.flatnonzero(abs(np.diff(f)) <= 1e-4 * f[1:])[0]
    result = solve(problem, method, f_change=1e-4)
    assert (result.status, result.success, result.nit) == ("small_change", False, expected)
    result = solve(problem, method, x_change=1e-3, small_change_succeeds=True)
    assert (result.status, result.success) == ("small_change", True)
    before = [solve(problem, method, max_iterations=result.nit - back).x for back in (1, 2)]
    norm = np.linalg.norm
    assert norm(result.x - before[0]) <= 1e-3 * norm(result.x) < norm(before[0] - before[1])
