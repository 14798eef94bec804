"""The words that people write in tables of results. No list is complete, so columns are also judged by content."""

import re
import unicodedata

from cgsolvers.reading.grid import column_role


def _words(text: str) -> frozenset[str]:
    return frozenset(word.strip() for word in text.split(","))


GAPS = _words(", nan, na, n/a, #n/a, -, --, ---, –, —, −")  # a failure, or a value that was not recorded
FAILURES = GAPS | _words(
    "f, fail, fails, failed, failure, inf, infinity, ∞, *, **, ***, ×, nc, n.c, dnf, div, diverged, timeout, overflow, "
    "maxit, maxiter, error"
)
# A spreadsheet saves true and false in its user's language.
TRUE = _words("true, yes, t, y, ✓, wahr, vrai, verdadero, verdadeiro, vero, doğru, истина")
FALSE = _words("false, no, f, n, ✗, falsch, faux, falso, yanlış, ложь")
SUCCESSES = TRUE | _words("converged, solved, success, successful, ok, optimal, c, first_order")

_ROLES = {
    "problem": _words("prob, func, fun name, function name, test functions, test problems, testproblem, benchmark"),
    "n": _words("dims, dimensions, dim n, nvar, nvars, variables, number of variables, no of variables, problem size"),
    "start": _words(
        "start, x0, x 0, ip, initial point, initial points, initial guess, initial value, starting point, "
        "starting points, start point, seed, run, repeat, trial"
    ),
    "solver": _words("optimizer, optimiser, algorithms, algo, solver name, method name"),
    "setting": _words("settings, variant, config, configuration, options, params"),
    "measure": _words("measure, metric, criterion"),
    "status": _words("exitflag, exit flag, exit code, exit status, return code, retcode, info, ierr, termination"),
    "success": _words("ok, is solved, succeeded, successful"),
    "failure": _words("fail, failed, failure, unsolved, timed out, diverged, crashed"),
    "row number": _words(
        "s/n, s/no, sn, s no, sl no, sr no, serial, number, idx, row, problem no, prob no, no of problem"
    ),
}
_DERIVED = _words(
    "best, min, max, mean, average, total, ratio, speedup, winner, f*, fmin, f min, fopt, f opt, f(x*), optimal value"
)
_OBJECTIVE = _words("f, fun, fx, f(x), fval, f value, objective, objective value, obj, function value, final f")
_MEASURES = _OBJECTIVE | _words(
    "cost, time, times, cpu, cpu time, cputime, cput, tcpu, runtime, run time, elapsed, elapsed time, wall time, "
    "seconds, ni, noi, nit, it, itr, iter, iters, niter, n iter, iteration, iterations, nf, nof, nfe, fe, nfev, feval, "
    "fevals, evals, evaluations, function evaluations, ng, nog, nge, ge, njev, ngev, geval, gevals, nfg, tnf, "
    "gradient evaluations, gnorm, norm, nr, irs, restarts, n restarts, n modified, n fallbacks, memory"
)
_UNITS = _words("s, sec, secs, second, seconds, ms, msec, us, μs, ns, min, minutes, h, hours, count, #, %, kb, mb, gb")
_NEGATIVE = re.compile(r"fail|error|time.?out|diverg|crash|unsolved|\bnot?\b|\bnon|exceed|limit|max|abort|stall")
_BAD_NEWS = re.compile(r"\b(fail|error\b|time.?out|diverg|crash|unsolved|not conv|exceed|max.?it|abort|stall|abnormal)")
_SUMMING = _words(
    "sum, mean, average, avg, median, geometric mean, geomean, percent, percentage, %, ratio, solved, wins"
)


def word(text: str) -> str:
    """A cell as the lists spell it."""
    return unicodedata.normalize("NFKC", text).lower().rstrip(".!")


def _plain(heading: str) -> str:
    """Also without a unit in brackets."""
    bare = word(heading[: -len(unit) - 2] if (unit := unit_of(heading)) else heading)
    return re.sub(r"[\s_.]+", " ", bare).strip(" :")


def heading_role(heading: str) -> str | None:
    plain = _plain(re.sub(r"[()]", " ", heading))
    return column_role(heading) or next((role for role, spellings in _ROLES.items() if plain in spellings), None)


def is_failure(text: str) -> bool:
    """Papers write >2000 for a run that reached its limit."""
    return word(text) in FAILURES or text.startswith((">", "≥"))


def is_measure(heading: str) -> bool:
    return all(_plain(part).lstrip("# ") in _MEASURES for part in heading.split("/"))


def is_objective(heading: str) -> bool:
    return _plain(heading) in _OBJECTIVE


def is_derived(heading: str) -> bool:
    """Of a column that is no solver's, though it holds numbers."""
    return _plain(heading) in _DERIVED


def is_negative(heading: str) -> bool:
    """Whether `true` under this heading is bad news."""
    return bool(_NEGATIVE.search(_plain(heading)))


def is_bad_news(entry: str) -> bool:
    return bool(_BAD_NEWS.search(word(entry)))


def unit_of(heading: str) -> str:
    found = re.search(r"[(\[]([^()\[\]]*)[)\]]$", heading)
    return found[1] if found and is_unit(found[1]) else ""


def is_unit(text: str) -> bool:
    return word(text.strip("()[]")) in _UNITS


def is_total(text: str) -> bool:
    return bool(re.fullmatch(r"(sub|grand )?totals?( of .*| \(.*)?", _plain(text))) or (
        _plain(text).startswith("total ") and is_measure(text[len("total ") :])
    )


def is_summing(text: str) -> bool:
    opens_so = re.match(r"(%|percent(age)?|number|no) of |failures$", _plain(text))
    return is_total(text) or _plain(text) in _SUMMING or bool(opens_so)
