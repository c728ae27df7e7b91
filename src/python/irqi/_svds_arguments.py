"""What svds refuses. The messages hold the phrases by which SciPy's are known."""
from typing import Any

import numpy as np

from ._library import InputError

SOLVERS = ("arpack", "lobpcg", "propack")


def require(holds: Any, message: str) -> None:
    if not holds:
        raise InputError(message)


def is_whole_between(value: Any, low: float, high: float) -> bool:
    return bool(int(value) == value and low < value < high)


def check_arguments(A: Any, k: Any, ncv: Any, tol: Any, which: Any, v0: Any, maxiter: Any, vectors: Any,
                    solver: Any) -> None:
    solver, order = str(solver).lower(), min(A.shape)
    require(solver in SOLVERS, f"solver must be one of {', '.join(SOLVERS)}, though irqi takes its own")
    require(np.dtype(A.dtype).kind in "biufc", "`A` must be of numeric data type")
    require(order > 0, "`A` must not be empty.")
    require(is_whole_between(k, 0, order + (solver == "propack")),
            f"`k` must be an integer satisfying 0 < k < {order}")
    require(ncv is None or solver != "arpack" or is_whole_between(ncv, k, order),
            f"`ncv` must be an integer satisfying {k} < ncv < {order}")
    require(not tol < 0 and np.isfinite(tol), "`tol` must be a non-negative floating point value.")
    require(str(which).upper() in ("LM", "SM"), "`which` must be in ('LM', 'SM')")
    if v0 is not None:
        start, length = np.atleast_1d(v0), A.shape[0] if solver == "propack" else order
        require(start.dtype.kind in "fc", "`v0` must be of floating or complex floating data type.")
        require(start.shape == (length,), f"`v0` must have shape ({length},)")
    require(maxiter is None or is_whole_between(maxiter, 0, np.inf), "`maxiter` must be a positive integer.")
    require(vectors in (True, False, "u", "vh"), "`return_singular_vectors` must be in (True, False, 'u', 'vh')")
