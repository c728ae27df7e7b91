"""svds, on matrices too large to go to LAPACK whole, whose singular values are known."""
import inspect

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla

from irqi import svds

pytestmark = pytest.mark.large
N = 400
FORMS = [sp.csr_matrix, sp.coo_array, sp.csr_matrix.toarray, sla.aslinearoperator]


def with_values(values, rows, dtype=float):
    """Between layers of rotations of neighbouring rows."""
    def rotations(order, shift):
        phase = np.exp(1j) if np.dtype(dtype).kind == "c" else 1
        pair = np.array([[0.6, 0.8 * phase], [-0.8 * np.conj(phase), 0.6]])
        return sp.csr_matrix(sp.kron(sp.eye(order // 2), pair))[np.roll(np.arange(order), shift)]
    middle = sp.diags(np.random.default_rng(0).permutation(values), shape=(rows, N))
    left, right = rotations(rows, 3) @ rotations(rows, 1), rotations(N, 1) @ rotations(N, 5)
    return sp.csr_matrix(left @ middle @ right, dtype=dtype)


def check(a, found, expected, tol, residual):
    u, s, vh = found
    assert s == pytest.approx(np.sort(expected), **tol)
    assert max(abs(a @ vh.conj().T - u * s).max(), abs(a.conj().T @ u - vh.conj().T * s).max()) < residual
    assert max(abs(u.conj().T @ u - np.eye(len(s))).max(), abs(vh @ vh.conj().T - np.eye(len(s))).max()) < residual


def test_the_signature_is_scipys():
    theirs, ours = (list(inspect.signature(f).parameters.values()) for f in (sla.svds, svds))
    assert {(p.name, p.default) for p in theirs} <= {(p.name, p.default) for p in ours}
    assert [p.name for p in theirs[:9]] == [p.name for p in ours[:9]]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("dtype", "dDfF")
@pytest.mark.parametrize("which", ["LM", "SM"])
@pytest.mark.parametrize("wide", [False, True])
def test_both_ends_with_their_copies(form, dtype, which, wide):
    values = np.r_[0.2, 0.2, 0.3, 0.3, 0.3, np.linspace(0.5, 1, N - 10), 2, 2, 2, 3, 3]
    a = with_values(values, 2 * N, dtype)
    a = sp.csr_matrix(a.T) if wide else a
    found, tol = svds(form(a), 5, which=which), 1e-4 if dtype in "fF" else 1e-10
    check(a, found, values[:5] if which == "SM" else values[-5:], {"rel": tol}, tol)
    assert [x.dtype.char for x in found] == [dtype, dtype.lower(), dtype]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("dtype", "dD")
@pytest.mark.parametrize("rows", [N, N + 2, 2 * N])
@pytest.mark.parametrize("small", [[1e-10, 3e-10, 1e-9], [1e-11, 1e-7, 1e-2], [0, 0, 0.1]], ids=str)
def test_small_values_keep_the_digits_that_their_squares_would_lose(form, dtype, rows, small):
    a = with_values(np.r_[small, 4 * small[2] + 1e-9, np.linspace(0.5, 1, N - 4)], rows, dtype)
    check(a, svds(form(a), 3, which="SM"), small, {"abs": 1e-14}, 1e-7)


@pytest.mark.parametrize("form", FORMS)
def test_so_do_the_last_of_the_largest(form):
    values = np.r_[10.0 ** -np.arange(0, 14, 2), np.zeros(N - 7)]
    a = with_values(values, 2 * N)
    check(a, svds(form(a), 6), values[:6], {"abs": 1e-14}, 1e-7)


@pytest.mark.parametrize("form", FORMS)
def test_columns_of_very_different_sizes_with_a_low_rank(form):
    rng = np.random.default_rng(0)
    a = sp.csr_matrix(rng.normal(size=(900, 4)) @ rng.normal(size=(4, N)) * 10 ** rng.uniform(-8, 0, N))
    check(a, svds(form(a), 6), np.linalg.svd(a.toarray())[1][:6], {"abs": 1e-11}, 1e-10)


@pytest.mark.parametrize("form", FORMS)
def test_single_precision_data_with_a_large_mean(form):
    a = sp.csr_matrix(np.random.default_rng(0).normal(size=(2000, N)) * np.linspace(1, 0.1, N) + 300, dtype=np.float32)
    assert svds(form(a), 5)[1] == pytest.approx(np.linalg.svd(a.toarray().astype(float), False)[1][4::-1], rel=1e-4)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("dtype, size", [("f", 1e-25), ("f", 1e20), ("d", 1e-170), ("D", 1e160)])
def test_entries_whose_squares_are_out_of_range(form, dtype, size):
    values = np.r_[np.linspace(0.5, 1, N - 2), 2, 3]
    assert svds(form(with_values(values * size, 2 * N, dtype)), 2)[1] / size == pytest.approx([2, 3], rel=1e-5)


def test_integers_and_the_choice_of_vectors():
    a = sp.diags(np.arange(N), dtype=int)
    assert svds(a, 2, return_singular_vectors=False) == pytest.approx([N - 2, N - 1])
    assert svds(a, 2, return_singular_vectors="u")[2] is None and svds(a, 2, return_singular_vectors="vh")[0] is None
