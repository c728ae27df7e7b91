"""SciPy's eigsh, on irqi."""
import operator
from typing import Any, Optional

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from ._dense import dense_pairs, densify
from ._library import Array, InputError
from ._operands import as_operand, is_complex, is_operator, is_single
from ._searcher import Searcher, most_products
from ._solver import warn
from ._which import TARGETS, WEIGHTS, Pairs, Which

# LAPACK is the faster up to this order; up to the second for a dense array that would be factored; and for this share
# of the pairs.
SMALL_ORDER, SMALL_ARRAY, LARGE_SHARE, MOST_DENSE = 160, 400, 0.1, 4000


def check_arguments(A: Any, M: Any, want: Which, Minv: Any, OPinv: Any) -> None:
    if M is not None and M.shape != A.shape:
        raise ValueError(f"wrong M dimensions {M.shape}, should be {A.shape}")
    if want.k <= 0:
        raise ValueError("k must be greater than 0.")
    if want.which not in TARGETS:
        raise ValueError(f"which must be one of {' '.join(TARGETS)}")
    if is_complex(A) and (want.which == "BE" or want.mode != "normal"):
        raise ValueError("a complex matrix takes neither which='BE' nor a mode; irqi.solve has target='ends'")
    if want.sigma is None and OPinv is not None:
        raise ValueError("OPinv should not be specified with sigma = None.")
    if Minv is not None and (M is None or want.sigma is not None):
        raise ValueError("Minv should be specified only with M, and without sigma.")
    if want.sigma is not None and want.mode not in WEIGHTS:
        raise ValueError(f"unrecognized mode '{want.mode}'")
    if want.sigma == 0 and want.mode != "normal":
        raise InputError(f"mode='{want.mode}' maps every eigenvalue to 1 at sigma=0; use mode='normal'")


def all_pairs_by_scipy(A: Any, M: Any, k: int) -> bool:
    """For k >= n. A sparse pencil of order k goes the usual way."""
    if k == A.shape[0] and sp.issparse(A) and (M is None or sp.issparse(M)):
        return False
    warn("k >= N for N * N square matrix. Attempting to use scipy.linalg.eigh instead.", RuntimeWarning)
    if sp.issparse(A) or is_operator(A) or is_operator(M):
        raise TypeError("k >= N needs A as a dense array, or k = N and both matrices sparse; reduce k")
    return True


def find_sparse(want: Which, searcher: Searcher) -> Pairs:
    try:
        return want.find(searcher)
    except InputError as error:
        if error.refusal not in ("indefinite_mass", "needs_factor"):
            raise
        raise InputError(f"{error}. In eigsh's terms: give A and M as sparse matrices, and ask for the eigenvalues "
                         "beside a sigma, with which='LM', 'LA' or 'SA'") from None


def prefers_dense(A: Any, M: Any, want: Which) -> bool:
    n = A.shape[0]
    by_products = M is None and want.sigma is None and want.which != "SM"
    small = SMALL_ARRAY if isinstance(A, np.ndarray) and not by_products else SMALL_ORDER
    return bool(n <= small or (want.k >= LARGE_SHARE * n and n <= MOST_DENSE))


def scipy_order(want: Which, values: Array, complex_problem: bool, with_vectors: bool) -> Array:
    if want.which == "BE" or not complex_problem and (with_vectors or want.sigma is not None):
        return np.argsort(values, kind="stable")
    return want.choose(values) if with_vectors else want.choose(values)[::-1]


def reorder(vectors: Array, order: Array) -> Array:
    """In place, a few rows at a time."""
    for first in range(0, 0 if (np.diff(order) > 0).all() else len(vectors), 8192):
        vectors[first:first + 8192] = vectors[first:first + 8192, order]
    return vectors


def eigsh(A: Any, k: int = 6, M: Any = None, sigma: Optional[float] = None, which: str = "LM", v0: Any = None,
          ncv: Optional[int] = None, maxiter: Optional[int] = None, tol: float = 0, return_eigenvectors: bool = True,
          Minv: Any = None, OPinv: Any = None, mode: str = "normal", rng: Any = None) -> Any:
    """k eigenvalues, and their vectors, of A x = w M x for Hermitian A and M.

    The arguments and results are those of scipy.sparse.linalg.eigsh. Each pair is checked against A and M, and where
    that is cheap, inertia counts prove that none was missed. The manual's python.md lists the differences.
    """
    A, M = as_operand(A), as_operand(M)
    if sigma is not None and np.imag(sigma):
        raise InputError("sigma must be real; the eigenvalues nearest its real part are the same")
    which = {"LR": "LA", "SR": "SA"}.get(which, which) if is_complex(A) else which
    want = Which(which, operator.index(k), None if sigma is None else float(np.real(sigma)), mode)
    check_arguments(A, M, want, Minv, OPinv)
    n, complex_problem = A.shape[0], is_complex(A) or is_complex(M)
    if k >= n and all_pairs_by_scipy(A, M, k):
        return scipy.linalg.eigh(A, b=M.toarray() if sp.issparse(M) else M, eigvals_only=not return_eigenvectors)
    if maxiter is not None and maxiter <= 0:
        raise ValueError(f"maxiter must be positive, maxiter={maxiter}")
    if ncv is not None and min(ncv, n) <= k < n:
        raise ValueError(f"ncv must be k<ncv<=n, ncv={ncv}")
    if v0 is not None and np.size(v0) != n:
        raise ValueError(f"v0 has {np.size(v0)} entries, should be {n}")

    single = is_single(A)
    found = None
    if prefers_dense(A, M, want):
        A, M, Minv, OPinv = densify(A, "A"), None if M is None else densify(M, "M"), None, None
        found = dense_pairs(A, M, want.choose)
    if found is None:
        helps = (is_operator(A) or is_operator(M)) and which in ("LM", "LA")
        searcher = Searcher(max(tol, float(np.finfo(np.float32).eps) * single), want.sigma, OPinv, matrix=A, mass=M,
                            preconditioner=Minv if helps else None,
                            start=np.ravel(v0) if v0 is not None and np.any(v0) else None,
                            max_matvecs=most_products(k, ncv, maxiter) if sigma is None else None)
        found = find_sparse(want, searcher)[:2]

    order = scipy_order(want, found[0], complex_problem, return_eigenvectors)
    values = found[0][order].astype(np.float32 if single else float)
    if not return_eigenvectors:
        return values
    dtype = np.result_type(values.dtype, np.complex64) if complex_problem else values.dtype
    return values, np.asfortranarray(reorder(found[1], order), dtype)
