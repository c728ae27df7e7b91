"""Ends of the spectrum by plain Lanczos: what operators and dense arrays cost, and that nothing is missed. Work is
counted, not timed."""
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla

import irqi
import sweep_calls
import writers

N = 3000


class Counted(sla.LinearOperator):
    """H diag(values) H, for a reflection H. It computes in `precision`."""

    def __init__(self, values, precision=float, declared=None):
        super().__init__(np.dtype(declared or precision), (len(values),) * 2)
        normal = np.cos(np.arange(len(values)) ** 2)[:, None]
        self.values = values.astype(precision)[:, None]
        self.normal = (normal / np.linalg.norm(normal)).astype(precision)
        self.products = 0

    def reflect(self, x):
        return x - 2 * self.normal * (self.normal.T @ x)

    def _matmat(self, x):
        self.products += x.shape[1]
        return self.reflect(self.values * self.reflect(x.astype(self.values.dtype)))


def outliers(seed):
    return np.r_[80 / np.arange(1, 61), np.random.default_rng(seed).normal(scale=0.05, size=N - 60)]


def centred_kernel(n, gamma, dtype):
    """The two means are summed in different orders, as scikit-learn's are."""
    points = np.random.default_rng(0).normal(size=(n, 6))
    k = np.exp(-gamma * np.square(points[:, None] - points).sum(axis=2)).astype(dtype)
    return k - k.mean(axis=0) - k.mean(axis=1)[:, None] + k.mean()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("options", [dict(k=10), dict(k=10, tol=1e-2), dict(k=1), dict(k=30, which="LA"),
                                     dict(k=3, ncv=6, maxiter=20, tol=1e-6)], ids=str)
def test_an_operator_takes_at_most_twice_scipys_products(seed, options):
    ours, theirs = Counted(outliers(seed)), Counted(outliers(seed))
    sla.eigsh(theirs, v0=np.random.default_rng(seed).normal(size=N), **options)
    w, _ = irqi.eigsh(ours, **options)
    assert w == pytest.approx(np.sort(outliers(seed))[-options["k"]:], rel=options.get("tol", 1e-12))
    assert ours.products <= 2 * theirs.products


@pytest.mark.parametrize("target", ["magnitude", "ends"])
def test_both_ends_come_from_one_space(target):
    values = outliers(0) * (-1) ** np.arange(N)
    both, one = (irqi.solve(Counted(values), count=count, target=t) for count, t in ((10, target), (5, "largest")))
    assert np.sort(both.eigenvalues) == pytest.approx(np.sort(values[:10]), rel=1e-12)
    assert both.data["matvecs"] < 1.3 * one.data["matvecs"] and both.data["outer_iterations"] == 0


def test_a_tie_between_the_ends_goes_to_the_lower():
    values = np.r_[outliers(0)[:N // 2], -outliers(0)[:N // 2]]
    assert irqi.solve(Counted(values), count=3, target="magnitude").eigenvalues == pytest.approx([-80, 80, -40])


@pytest.mark.parametrize("tol", [0, 1e-2])
@pytest.mark.parametrize("which, sign", [("LA", 1), ("LM", -1), ("SA", -1)])
def test_copies_are_found_though_one_vector_sees_none(which, sign, tol):
    """A diagonal matrix keeps its copies in the same ratio, to the bit, so rounding reveals none either."""
    values = sign * np.r_[np.repeat([9.0, 8.0, 7.0], [3, 1, 30]), np.linspace(-6, 6, N)]
    w, v = irqi.eigsh(sla.aslinearoperator(sp.diags(values)), 6, which=which, tol=tol)
    assert np.sort(sign * w) == pytest.approx([7, 7, 8, 9, 9, 9], rel=tol or 1e-12)
    assert abs(v.T @ v - np.eye(6)).max() < 1e-10


@pytest.mark.parametrize("sign", [1, -1])
def test_one_end_does_not_vouch_for_the_other(sign):
    """The first run is too short for rounding to reveal the copies."""
    values = sign * np.r_[50, 40, 30, 2, 2, 2, 2.3, 2.6, np.linspace(3, 6, N)]
    w, _ = irqi.eigsh(sla.aslinearoperator(sp.diags(values)), 6, which="BE", tol=1e-3)
    assert np.sort(sign * w) == pytest.approx([2, 2, 2, 30, 40, 50], rel=1e-3)


def test_a_loose_tol_at_a_crowded_end_leaves_each_value_within_it(laplacian):
    a = sp.kronsum(writers.chain(100), writers.chain(130))
    for tol in (1e-2, 1e-3):
        w, _ = irqi.eigsh(sla.aslinearoperator(a), which="LA", tol=tol, maxiter=100)
        assert w == pytest.approx(laplacian(100, 130)[-6:], rel=tol)


@pytest.mark.parametrize("form", [sp.csr_matrix, sla.aslinearoperator])
def test_a_looser_tol_saves_products(form):
    a = form(sp.diags(outliers(0)) + writers.chain(N) / 100)
    loose, tight = (irqi.solve(a, count=10, target="largest", tol=tol, certify="off").data for tol in (1e-4, 1e-12))
    assert loose["matvecs"] < 0.9 * tight["matvecs"] < 70


@pytest.mark.parametrize("declared", [np.float32, float])
@pytest.mark.parametrize("tol", [0, 1e-5])
def test_an_operator_that_computes_in_single_is_solved_to_its_precision(declared, tol):
    w, _ = irqi.eigsh(Counted(outliers(0), np.float32, declared), 5, tol=tol)
    assert w.dtype == declared and w == pytest.approx(outliers(0)[4::-1], rel=1e-5)
    r = irqi.solve(Counted(outliers(0), np.float32, declared), target="largest")
    assert r.converged and 1e-8 < r.data["settings"]["tol"] < 1e-4 and "so tol is" in r.notes[0]


def test_operators_in_single_get_singles_as_under_scipy():
    """SuperLU refuses doubles for a factor in single, and NumPy would copy a whole matrix for each product."""
    def operator(apply):
        def strict(x):
            assert x.dtype == np.float32
            return apply(x)
        return sla.LinearOperator(a.shape, strict, matmat=strict, dtype=np.float32)
    a = sp.kronsum(writers.chain(20), writers.chain(23)).astype(np.float32).tocsc()
    values = np.linalg.eigvalsh(a.toarray().astype(float))
    inverse, half = operator(sla.splu(a).solve), operator(lambda x: x / 2)
    for options, expected in [(dict(), values[-3:]), (dict(which="SM"), values[:3]),
                              (dict(sigma=0, OPinv=inverse), values[:3]),
                              (dict(M=operator(lambda x: 2 * x), Minv=half), values[-3:] / 2)]:
        assert irqi.eigsh(operator(a.dot), 3, **options)[0] == pytest.approx(expected, rel=1e-5)


def test_an_operator_in_single_gets_doubles_where_its_small_values_need_them():
    a = (writers.chain(400) + sp.diags(np.r_[1e6, np.zeros(399)])).astype(np.float32)
    w, _ = irqi.eigsh(sla.aslinearoperator(a), 3, which="SA")
    assert w == pytest.approx(np.linalg.eigvalsh(a.toarray().astype(float))[:3], rel=1e-5)


def test_noise_in_the_products_does_not_prolong_a_search_inside_the_spectrum():
    values = np.r_[np.linspace(-3, -1, N // 2), np.linspace(1, 3, N // 2 - 3), 0.1, 0.2, 0.3]
    a = Counted(values, np.float32)
    assert irqi.eigsh(a, 3, which="SM")[0] == pytest.approx([0.1, 0.2, 0.3], rel=1e-5)
    assert a.products < N


def test_a_spectrum_that_shows_its_ease_late_is_not_given_up():
    """Hubs of about one size: no pair stands out after the first steps."""
    rng, n = np.random.default_rng(0), 40000
    hubs = np.repeat(np.arange(12), 1500 - 20 * np.arange(12))
    rows = np.r_[hubs, rng.integers(n, size=4 * n)]
    a = sp.csr_matrix((np.ones(len(rows)), (rows, rng.integers(12, n, len(rows)))), (n, n))
    r = irqi.solve(a + a.T, count=10, target="magnitude", certify="off", verbose=True)
    assert r.converged and not any("Chebyshev" in note for note in r.notes)


@pytest.mark.parametrize("dtype, skew", [(float, 1e-7), (np.float32, 1e-2)])
def test_an_asymmetry_beyond_the_precision_is_refused(dtype, skew):
    a = (writers.chain(400) + skew * sp.eye(400, k=1)).astype(dtype)
    with pytest.raises(irqi.InputError, match="not symmetric"):
        irqi.eigsh(sla.aslinearoperator(a))
    dense = centred_kernel(400, 0.1, dtype)
    dense[300, 7] += skew
    for form in (np.asarray, np.asfortranarray, sp.csr_matrix):
        with pytest.raises(irqi.InputError, match=r"entry \(8, 301\)"):
            irqi.eigsh(form(dense))


@pytest.mark.parametrize("form", [np.asarray, sp.csr_matrix, sla.aslinearoperator])
@pytest.mark.parametrize("n, gamma", [(100, 0.1), (500, 0.1), (500, 1e-3)])
def test_the_rounding_of_a_centred_kernel_is_no_asymmetry(form, n, gamma):
    k = centred_kernel(n, gamma, np.float32)
    assert (k != k.T).any()
    w, _ = irqi.eigsh(form(k), 4, which="LA")
    assert w == pytest.approx(np.linalg.eigvalsh((k + k.T.astype(float)) / 2)[-4:], rel=1e-4)


@pytest.mark.parametrize("which, penalty", [("SA", 1e7), ("SA", 1e20), ("SA", 1e30), ("BE", 1e7), ("BE", 1e15)])
def test_penalty_rows_of_an_operator_bury_nothing(which, penalty):
    grid = sp.kronsum(writers.chain(20), writers.chain(20))
    a = grid + sp.diags(np.r_[1, 2, 3, np.zeros(397)] * penalty)
    lowest = np.linalg.eigvalsh(grid.toarray()[3:, 3:])
    w, _ = irqi.eigsh(sla.aslinearoperator(a), 4, which=which, maxiter=10)
    assert w == pytest.approx(lowest[:4] if which == "SA" else [*lowest[:2], 2 * penalty, 3 * penalty], rel=1e-6)


def test_rows_of_1e30_do_not_bury_the_next_values():
    values = np.r_[1e30, 1e30, outliers(0)]
    with np.testing.suppress_warnings() as warnings:
        warnings.filter(irqi.IrqiWarning)
        r = irqi.solve(sla.aslinearoperator(sp.diags(values)), count=4, target="largest", max_matvecs=3000)
    assert not r.converged or r.eigenvalues == pytest.approx(values[:4])


@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("order", "CF")
def test_a_dense_array_is_not_copied_and_is_solved_in_double(dtype, order):
    """The budget has no room for the entries in CSR."""
    basis = sweep_calls.orthonormal(np.random.default_rng(1), 1000, 40, dtype in "FD")
    a = (basis * (-0.8) ** np.arange(40)) @ basis.conj().T
    a = ((a + a.conj().T) / 2).astype(dtype, order=order)
    tracemalloc.start()
    r = irqi.solve(a, count=3, target="magnitude", certify="off", memory=a.size * 4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    sweep_calls.check_pairs(a.astype(complex), "LM", 3, (r.eigenvalues, r.vectors), 0, 1e-12)
    assert peak < a.nbytes / 2 and r.data["nnz"] == a.size


def test_a_dense_array_still_gets_its_factor_and_its_proof():
    x = np.random.default_rng(0).normal(size=(500, 500))
    a = x @ x.T
    for options in ({}, {"certify": "off"}):
        r = irqi.solve(a, count=3, **options)
        assert r.eigenvalues == pytest.approx(np.linalg.eigvalsh(a)[:3], abs=1e-10)
        assert r.data["route"] == "factor" and r.certified == (not options)


def test_the_pole_leaves_a_flat_band():
    """The Lieb lattice has a third of its eigenvalues at 0."""
    bonds, sites = sp.eye(23, 24) + sp.eye(23, 24, 1), sp.eye(24)
    edges = sp.vstack([sp.kron(sites, bonds), sp.kron(bonds, sites)])
    a = sp.bmat([[None, edges], [edges.T, None]]).astype(float)
    values = np.linalg.eigvalsh(a.toarray())
    r = irqi.solve(a, count=8, target=1e-4, side="above", verbose=True, precond="factor")
    assert r.eigenvalues == pytest.approx(values[values > 1e-4][:8], abs=1e-11) and r.certified
    assert len({note.split()[2] for note in r.notes if note.startswith("pole at")}) > 1


@pytest.mark.parametrize("first", range(0, 56, 14))
def test_seeded_calls_agree_with_lapack(first):
    assert {sweep_calls.try_seed(seed) for seed in range(first, first + 14)} == {"right"}


def test_uneven_rows_do_not_loosen_the_residual_that_tol_asks_for():
    said = []
    sweep_calls.call_eigsh(np.random.default_rng(3812), said)
    assert said[:5] == ["copies", "rows", "BE", 5, 1e-6]


@pytest.mark.parametrize("seed", range(8))
def test_the_zeros_of_an_uneven_matrix_of_low_rank_are_certified(seed):
    rng = np.random.default_rng(seed)
    b = rng.normal(size=(200, 4)) * 10 ** rng.uniform(-1.5, 0, (200, 1))
    r = irqi.solve(b @ b.T, count=3)
    assert r.converged and r.certified and r.zero.all()


@pytest.mark.parametrize("tol", [None, 1e-4])
def test_the_zeros_of_an_operator_in_single_lie_in_an_interval_from_zero(tol):
    steps = sp.diags([1, -1], [0, 1], (59, 60))
    graph = sp.block_diag([weight * steps.T @ steps for weight in (1, 1.3, 1.7, 2.1)], "csr", np.float32)
    operator = sla.LinearOperator(graph.shape, lambda x: graph @ x.astype(np.float32), dtype=np.float32)
    for seed in range(1, 6):
        r = irqi.solve(operator, interval=(0, 0.002), tol=tol, seed=seed)
        assert r.converged and r.eigenvalues == pytest.approx([0] * 4, abs=1e-5)
