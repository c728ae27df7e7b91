"""SciPy's svds, on irqi.

For a matrix B with no more columns than rows, the right singular vectors V are eigenvectors of B* B, and the SVD of
the thin B V then gives the triplets. That squares the condition, so where the error bounds show that it has cost
digits, V comes from [[alpha I, B], [B*, 0]] (Bjorck's augmented system), which does not.
"""
import sys
from typing import Any, NamedTuple, Optional

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, aslinearoperator

from ._library import Array
from ._operands import from_pydata, is_complex, is_operator, is_single
from ._searcher import Searcher, most_products
from ._svds_arguments import check_arguments

# LAPACK takes a matrix whole if it has few columns beside the vectors of a search, and no more than so many entries.
FEW_COLUMNS, COLUMNS_A_TRIPLET, MOST_ENTRIES = 60, 6, 2e7

# B* B is formed if a dense B has up to so many columns for each product that a search would take, or if it has up to
# so many times the entries of a sparse B and a factor may serve.
COLUMNS_A_PRODUCT, GRAM_FILL = 20, 50

# The residual that B* B is solved to; and that of the augmented system, if it can be had and else.
GRAM_TOL, AUGMENTED_TOLS = 1e-12, (1e-15, 3e-14)

# Beside the norm: the least alpha that is told from 0, and the singular value below which B v / s is mostly rounding.
LEAST_ALPHA, FAINT = 1e-11, 1e-8

# An alpha within this ratio of the largest wanted value is as good as any.
GOOD_ALPHA = 30


class Triplets(NamedTuple):
    """B v = u s, ascending."""
    u: Array
    s: Array
    v: Array


def working_type(matrix: Any) -> Any:
    return np.dtype(matrix.dtype.char if matrix.dtype.char in "fFD" else complex if is_complex(matrix) else float)


class Oriented:
    """B: the matrix or its adjoint. Products are in its own precision, so that it is not copied."""

    def __init__(self, matrix: Any, adjoint: bool) -> None:
        self.matrix, self.adjoint = matrix, adjoint
        self.rows, self.columns = matrix.shape[::-1] if adjoint else matrix.shape
        self.dtype = working_type(matrix)
        self.transpose = None if is_operator(matrix) else matrix.T

    def product(self, x: Array, adjoint: bool = False) -> Array:
        x = x.astype(self.dtype, copy=False)
        if self.transpose is None:
            single, several = ((self.matrix.matvec, self.matrix.matmat) if adjoint == self.adjoint
                               else (self.matrix.rmatvec, self.matrix.rmatmat))
            return np.asarray(single(x) if x.ndim == 1 else several(x))
        if adjoint == self.adjoint:
            return self.matrix @ x
        return np.conj(self.transpose @ x.conj()) if is_complex(self) else self.transpose @ x

    def stored(self) -> Any:
        return self.matrix.conj().T if self.adjoint else self.matrix

    def operator(self, order: int, apply: Any) -> LinearOperator:
        return LinearOperator((order, order), matvec=apply, matmat=apply, dtype=self.dtype)

    def triplets(self, v: Array) -> Triplets:
        """The best that the orthonormal columns of v hold."""
        u, s, wh = scipy.linalg.svd(self.product(v), full_matrices=False, overwrite_a=True)
        return Triplets(u[:, ::-1], s[::-1], v.astype(self.dtype, copy=False) @ wh[::-1].conj().T)


def by_lapack(b: Oriented, k: int, largest: bool) -> Triplets:
    whole = b.product(np.eye(b.columns)) if is_operator(b.matrix) else b.stored()
    u, s, vh = scipy.linalg.svd(whole.toarray() if sp.issparse(whole) else whole, full_matrices=False)
    chosen = np.arange(k)[::-1] + (0 if largest else len(s) - k)
    return Triplets(u[:, chosen], s[chosen], vh[chosen].conj().T)


def gram(b: Oriented, k: int, largest: bool) -> Any:
    if sp.issparse(b.matrix) and not largest:
        rows = b.stored().tocsr()
        if np.square(np.diff(rows.indptr), dtype=float).sum() <= GRAM_FILL * rows.nnz:
            return rows.conj().T @ rows
    elif isinstance(b.matrix, np.ndarray) and (not largest or b.columns <= COLUMNS_A_PRODUCT * (3 * k + 30)):
        return b.stored().conj().T @ b.stored()
    return b.operator(b.columns, lambda x: b.product(b.product(x), adjoint=True))


def augmented(b: Oriented, alpha: float, stored: bool) -> Any:
    """Each singular value s gives it the eigenvalues alpha / 2 +- sqrt(alpha^2 / 4 + s^2); the others are alpha."""
    def apply(x: Array) -> Array:
        u, v = x[:b.rows], x[b.rows:]
        return np.concatenate([alpha * u + b.product(v), b.product(u, adjoint=True)])
    if not stored or is_operator(b.matrix):
        return b.operator(b.rows + b.columns, apply)
    block = sp.csr_array(b.stored())
    diagonal = sp.dia_array((np.full((1, b.rows), alpha), [0]), shape=(b.rows, b.rows))
    return sp.bmat([[diagonal, block], [block.conj().T, None]], format="csr")


def right_vectors(b: Oriented, alpha: float, count: int) -> Array:
    """Orthonormal: for alpha = 0 the largest, and else the smallest. Those have the eigenvalues up to 0."""
    wanted: dict[str, Any] = {"target": alpha / 8, "side": "below"} if alpha else {"target": "largest"}
    searcher = Searcher(0, matrix=augmented(b, alpha, stored=alpha > 0), normwise=not alpha, certify="off", count=count,
                        **wanted)
    try:
        pairs = searcher(tol=None if is_single(b) else AUGMENTED_TOLS[0])
    except ArpackNoConvergence:
        pairs = searcher(tol=None if is_single(b) else AUGMENTED_TOLS[1])
    return scipy.linalg.qr(pairs.vectors[b.rows:], mode="economic")[0]


def refine_smallest(b: Oriented, found: Triplets, norm: float) -> Triplets:
    """Singular values are told apart best if alpha is of their size. Each solve bounds that size for the next."""
    alpha = np.inf
    while alpha > max(GOOD_ALPHA * found.s[-1], LEAST_ALPHA * norm):
        alpha = max(float(found.s[-1]), LEAST_ALPHA * norm)
        found = b.triplets(right_vectors(b, alpha, len(found.s)))
    return found


def mend_left_vectors(b: Oriented, found: Triplets, norm: float) -> Triplets:
    """Those of faint singular values are found as right vectors of B*, and turned to match."""
    faint = int(np.count_nonzero(found.s < FAINT * norm))
    if not faint:
        return found
    u = right_vectors(Oriented(b.matrix, not b.adjoint), FAINT * norm, faint)
    u = u @ scipy.linalg.polar(u.conj().T @ b.product(found.v[:, :faint]))[0]
    q, r = scipy.linalg.qr(np.hstack([u, found.u[:, faint:]]), mode="economic")
    return found._replace(u=q * np.sign(r.diagonal().real))


def has_all_digits(s: Array, bound: float, norm: float, largest: bool, tol: float) -> bool:
    """A residual `bound` in B* B, with the rounding of B* B itself, leaves in B v an error of that over the singular
    values that are not wanted. It moves a singular value in second order, and one that is zero in first."""
    epsilon = float(np.finfo(s.dtype).eps)
    error = max(bound, epsilon * norm**2) / max(float(s[0] if largest else s[-1]), sys.float_info.min)
    return bool(error <= max(max(tol, epsilon**0.4) * s[0], 4 * epsilon * norm))


def by_search(b: Oriented, k: int, largest: bool, tol: float, products: Optional[int], with_left: bool) -> Triplets:
    single = is_single(b)
    searcher = Searcher(max(tol**2, float(np.finfo(np.float32).eps) * single), matrix=gram(b, k, largest),
                        normwise=largest, max_matvecs=products, certify="off")
    pairs = searcher(target="largest" if largest else "smallest", count=k, tol=None if single else GRAM_TOL)
    found = b.triplets(pairs.vectors)
    norm = searcher.norm**0.5
    if norm > 0 and not has_all_digits(found.s, pairs.bounds.max(), norm, largest, tol):
        found = b.triplets(right_vectors(b, 0, k)) if largest else refine_smallest(b, found, norm)
    return mend_left_vectors(b, found, norm) if with_left and not largest else found


def unit_of(b: Oriented) -> Any:
    """What B must be divided by for its square to stay in range; mostly 1."""
    limits = np.finfo(b.dtype)
    size = abs(b.product(np.cos(np.arange(b.columns)))).max()
    return limits.dtype.type(size if 0 < size < limits.tiny**0.25 or limits.max**0.25 < size < np.inf else 1)


def as_matrix(A: Any) -> Any:
    """A sparse matrix with quick products, an array or a LinearOperator."""
    A = from_pydata(A)
    if sp.issparse(A):
        return A if A.format in ("csr", "csc") else A.tocsr()
    operator = aslinearoperator(A)
    return np.atleast_2d(np.asarray(A)) if isinstance(A, np.ndarray) else operator


def svds(A: Any, k: int = 6, ncv: Optional[int] = None, tol: float = 0, which: str = "LM", v0: Any = None,
         maxiter: Optional[int] = None, return_singular_vectors: Any = True, solver: str = "arpack",
         random_state: Any = None, options: Any = None, *, rng: Any = None) -> Any:
    """The k largest or smallest singular values of A, ascending, and their vectors.

    The arguments and results are those of scipy.sparse.linalg.svds. Copies of a singular value are found, and small
    values keep their digits. The manual's python.md lists the differences.
    """
    A = as_matrix(A)
    check_arguments(A, k, ncv, tol, which, v0, maxiter, return_singular_vectors, solver)
    k, largest, dtype = int(k), which.upper() == "LM", working_type(A)
    if not is_operator(A):
        A = A.astype(dtype if largest else np.result_type(dtype, float), copy=False)
    b = Oriented(A, adjoint=A.shape[0] < A.shape[1])
    if k == b.columns or (b.columns <= FEW_COLUMNS + COLUMNS_A_TRIPLET * k and b.rows * b.columns <= MOST_ENTRIES):
        found = by_lapack(b, k, largest)
    else:
        with_left = return_singular_vectors in (True, "vh" if b.adjoint else "u")
        products = most_products(k, ncv and int(ncv), maxiter and int(maxiter))
        unit = unit_of(b)
        scaled = b if unit == 1 else Oriented(A * (1 / unit), b.adjoint)
        found = by_search(scaled, k, largest, float(tol), products, with_left)
        found = found._replace(s=found.s * unit)

    s = found.s.astype(np.finfo(dtype).dtype)
    if not return_singular_vectors:
        return s
    u, v = (found.v, found.u) if b.adjoint else (found.u, found.v)
    return (None if return_singular_vectors == "vh" else u.astype(dtype, order="C"), s,
            None if return_singular_vectors == "u" else v.conj().T.astype(dtype, order="C"))
