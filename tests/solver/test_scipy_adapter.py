import numpy as np
import pytest
from scipy.optimize import OptimizeResult, OptimizeWarning, minimize, rosen, rosen_der

from cgsolvers import InputError, scipy_method

X0 = [-1.2, 1.0]


def run(**arguments):
    return minimize(**{"fun": rosen, "x0": X0, "jac": rosen_der, "method": scipy_method("MDL3+")} | arguments)


def test_the_result_is_scipys():
    result = run()
    assert isinstance(result, OptimizeResult)
    assert (result.success, result.status, result.fun) == (True, 0, rosen(result.x))
    np.testing.assert_allclose(result.x, [1, 1], atol=1e-5)


def test_args_and_jac_true():
    result = run(fun=lambda x, centre: ((x - centre) @ (x - centre), 2 * (x - centre)), jac=True, args=(3.0,))
    np.testing.assert_allclose(result.x, [3, 3])


def test_tol_and_options():
    assert 1e-6 < abs(run(tol=1e-1).jac).max() <= 1e-1
    assert abs(run(tol=1e-1, options={"gtol": 1e-9}).jac).max() <= 1e-9
    limited = run(options={"maxiter": 2, "return_all": True})
    assert (limited.success, limited.status, limited.nit, len(limited.allvecs)) == (False, 1, 2, 3)
    assert run(options={"theta": 5}).nit != run().nit
    with pytest.warns(OptimizeWarning, match="maxitr"):
        run(options={"maxitr": 2})


def test_both_forms_of_callback():
    points = []
    result = run(callback=points.append)
    assert (len(points), points[-1].tolist()) == (result.nit, result.x.tolist())

    def stop_below_one(intermediate_result):
        if intermediate_result.fun < 1:
            raise StopIteration

    stopped = run(callback=stop_below_one)
    assert (stopped.success, stopped.status) == (False, 99)
    assert 1e-3 < stopped.fun < 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"jac": None}, "needs the gradient"),
        ({"jac": "2-point"}, "needs the gradient"),
        ({"bounds": [(0, 1), (0, 1)]}, "cannot honour bounds"),
        ({"constraints": {"type": "eq", "fun": sum}}, "constraints"),
    ],
)
def test_what_it_cannot_do_is_said(arguments, message):
    with pytest.raises(InputError, match=message):
        run(**arguments)


def test_a_pair_from_fun_beside_a_jac_function_gets_our_own_message():
    with pytest.raises(InputError, match="pass jac=True"):
        minimize(lambda x: (rosen(x), rosen_der(x)), [0.0, 0.0], jac=rosen_der, method=scipy_method("HZ"))
