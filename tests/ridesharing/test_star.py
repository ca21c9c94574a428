import io
import sys
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mobilitylib import ridesharing as rs


def test_thresholds_of_figure_5_1():
    limits = rs.thresholds(3, 0.2, 0.8)
    assert (limits.k1, limits.k2) == pytest.approx((0.9053, 0.9181), abs=5e-5)
    limits = rs.thresholds(3, 0.2, 0.95)
    assert limits.av_only_until == limits.hv_only_from == pytest.approx(0.9763, abs=5e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "beta, k, profit, regime",
    [
        (0.8, 0.5, 0.57805, "av-only"),
        (0.8, 0.9, 0.466482, "av-only"),
        (0.8, 0.91, 0.4649421, "mixed"),
        (0.8, 0.92, 0.4647918, "hv-only"),
        (0.8, 2, 0.4647918, "hv-only"),
        (0.95, 0.97, 0.6620958, "av-only"),
        (0.95, 0.98, 0.6615513, "hv-only"),
    ],
)
def test_profits_of_figure_5_1(beta, k, profit, regime):
    market = rs.star_to_complete(3, 0.2, beta, k)
    results = [rs.solve(market, priority) for priority in ("hv", "av", "weighted", "free")]
    assert {eq.regime for eq in results} == {regime}
    results += [rs.solve_thesis(market, problem) for problem in ("4.7", "5.18")]
    assert [result.profit for result in results] == pytest.approx([profit] * 6, abs=1e-7)


def test_values_that_appendix_a_misprints():
    assert rs.solve(rs.star_to_complete(k=0.91), fleet="av").profit == pytest.approx(0.4639888)
    assert rs.closed_form(3, 0.2, 0.8, 0.91).price[1] == pytest.approx(0.6684)
    assert rs.closed_form(3, 1, 0.8, 1.1).entrants[0] == pytest.approx(0.08)


@pytest.mark.slow
@given(st.integers(3, 12), st.floats(0, 1), st.floats(0.1, 0.97))
@example(36, 0, 0.3)  # beyond the second root of the quadratic behind beta_lim
def test_closed_forms_and_thresholds_agree_with_the_solver(n, xi, beta):
    limits = rs.thresholds(n, xi, beta)
    low, high = limits.av_only_until, limits.hv_only_from
    for k in (0.3, low - 0.002, low + 0.002, high - 0.002, high + 0.002):
        formula, eq = rs.closed_form(n, xi, beta, k), rs.solve(rs.star_to_complete(n, xi, beta, k))
        assert not rs.violations(formula)
        assert formula.profit == pytest.approx(eq.profit, rel=1e-6)
        assert formula.price == pytest.approx(eq.price, abs=1e-3)
        if min(abs(k - low), abs(k - high)) > 0.001:
            assert formula.regime == eq.regime == limits.regime(k)


@pytest.mark.slow
@pytest.mark.parametrize(
    "pool",
    [lambda: ThreadPoolExecutor(4), lambda: ProcessPoolExecutor(2, get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_sweep_on_an_executor(pool, capsys):
    grid = {"k": [0.5, 0.91, 1.1], "beta": [0.6, 0.8], "xi": [0, 0.2]}
    with pool() as executor:
        table = rs.sweep(**grid, executor=executor)
    assert "12/12" in capsys.readouterr().err
    assert table.equals(rs.sweep(**grid, progress=False))
    assert table.profit.tolist() == pytest.approx(
        [rs.closed_form(3, row.xi, row.beta, row.k).profit for row in table.itertuples()]
    )


def test_the_progress_bar_does_not_take_a_solving_thread_s_stream(capsys):
    class Busy(Executor):
        """Like a pool whose first thread is in the solver when `map` returns."""

        def map(self, job, points):
            redirected = io.StringIO()
            ordinary, sys.stderr = sys.stderr, redirected

            def rows():
                sys.stderr = ordinary
                redirected.close()
                yield from map(job, points)

            return rows()

    assert len(rs.sweep(k=[0.5, 1], executor=Busy())) == 2
    assert "2/2" in capsys.readouterr().err
