"""Later solves of a sequence, against dense LAPACK. Work is counted, not timed."""
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import elements
import irqi

MESH = elements.box(20, 26)


def membrane(seed, change=0.01, fixed=True):
    """Each element's stiffness changes."""
    return elements.diffusion(MESH, fixed, lambda x: 1 + change * np.random.default_rng(seed).uniform(-1, 1, len(x)))


def lowest(k, m, count):
    return scipy.linalg.eigvalsh(k.toarray(), m.toarray())[:count]


def routes(result):
    return [note.split(",")[0].removeprefix("route: ") for note in result.notes if note.startswith("route: ")]


WARM = ["block RQI from the last solve"]


@pytest.mark.parametrize("precond", ["factor", "multilevel"])
@pytest.mark.parametrize("options", [{}, {"target": 0}, {"precision": "double"}], ids=str)
@pytest.mark.parametrize("fixed", [True, False])
def test_a_later_solve_goes_straight_to_rqi(precond, options, fixed):
    solver = irqi.Solver(count=8, tol=1e-10, certify="off", precond=precond, verbose=True, **options)
    first = solver.solve(*membrane(0, fixed=fixed))
    k, m = membrane(1, fixed=fixed)
    later = solver.solve(k, m)
    assert later.converged and later.eigenvalues == pytest.approx(lowest(k, m, 8), abs=1e-8)
    assert routes(later) == WARM and later.data["outer_iterations"] >= 7
    assert first.continues is None and later.continues.tolist() == list(range(8))
    assert np.diag(first.vectors.T @ (m @ later.vectors)) == pytest.approx(later.overlaps)
    assert later.overlaps.min() > 0.99


@pytest.mark.parametrize("precond", ["factor", "multilevel"])
@pytest.mark.parametrize("before", [1.01, 1.1, 50], ids=["from_beside", "from_the_guards", "from_afar"])
def test_a_mode_that_crosses_into_the_wanted_ones_is_found(precond, before):
    """It belongs to an oscillator that touches nothing, so the old vectors have no trace of it."""
    def with_oscillator(pencil, value):
        return sp.block_diag([pencil[0], [[value * 1e-3]]]), sp.block_diag([pencil[1], [[1e-3]]])
    values = lowest(*membrane(0), 8)
    solver = irqi.Solver(count=8, certify="off", precond=precond, verbose=True)
    solver.solve(*with_oscillator(membrane(0), before * values[7]))
    k, m = with_oscillator(membrane(1), (values[6] + values[7]) / 2)
    later = solver.solve(k, m)
    assert later.converged and later.eigenvalues == pytest.approx(lowest(k, m, 8), abs=1e-8)
    assert routes(later)[:1] == WARM and later.continues.tolist() == [0, 1, 2, 3, 4, 5, 6, -1]


def test_modes_that_change_places_keep_their_names_and_phases():
    rng = np.random.default_rng(0)
    coupling = sp.diags(0.01 * np.exp(1j * rng.uniform(0, 6, 299)), 1)
    solver, results = irqi.Solver(count=3), []
    for diagonal in ([1, 2, 3], [2.5, 2, 1.5]):
        results.append(solver.solve(sp.diags(np.r_[diagonal, 5 + rng.random(297)]) + coupling + coupling.conj().T))
    assert results[1].continues.tolist() == [2, 1, 0]
    assert np.diag(results[0].vectors[:, ::-1].conj().T @ results[1].vectors) == pytest.approx(np.ones(3), abs=1e-2)


def test_the_factor_is_renewed_once_the_pencil_has_drifted():
    solver = irqi.Solver(count=8, certify="off", precond="factor", verbose=True)
    taken = []
    for step in range(10):
        k, m = membrane(1, change=0.1 * step)
        r = solver.solve(k, m)
        assert r.converged and r.eigenvalues == pytest.approx(lowest(k, m, 8), abs=1e-8)
        taken.append(routes(r) == WARM)
    assert taken[1] and not all(taken[2:]) and any(taken[taken.index(False, 1):])


def test_a_sequence_stays_certified():
    solver = irqi.Solver(count=8, precond="factor", verbose=True)
    results = [solver.solve(*membrane(seed)) for seed in range(3)]
    assert all(r.certified for r in results) and routes(results[2]) == WARM


@pytest.mark.parametrize("options", [{"count": 3}, {"count": 30}, {"target": "largest"}, {"target": 300.0},
                                     {"reorder": "metis"}, {"start": "random"}], ids=str)
def test_a_later_solve_may_ask_for_something_else(options):
    solver = irqi.Solver(count=8, certify="off", precond="factor")
    solver.solve(*membrane(0))
    k, m = membrane(1)
    assert solver.solve(1e6 * k, m, **options).eigenvalues == pytest.approx(
        irqi.solve(1e6 * k, m, **{"count": 8, **options}).eigenvalues, rel=1e-9)
