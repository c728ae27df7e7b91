"""Times everyday calls from Python.

everyday.py PACKAGE_FOLDER calls        eigsh and svds under both imports
everyday.py PACKAGE_FOLDER sequences    later solves beside the first
"""
import statistics
import sys
import time
from typing import Any, Callable, Iterator

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla

import problems

sys.path.insert(0, sys.argv[1])
import irqi  # noqa: E402

REPEATS = 5
Case = tuple[str, Any, dict[str, Any]]


class Counted(sla.LinearOperator):
    def __init__(self, order: int, multiply: Callable[[np.ndarray], np.ndarray], dtype: Any = float) -> None:
        super().__init__(np.dtype(dtype), (order, order))
        self.multiply, self.products = multiply, 0

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        self.products += x.shape[1]
        return self.multiply(x.astype(self.dtype, copy=False))


def noise(*shape: int) -> np.ndarray:
    return np.random.default_rng(shape).standard_normal(shape)


def gaussian_kernel(order: int) -> np.ndarray:
    points = noise(order, 10) / np.arange(3, 13)
    squares = np.square(points).sum(axis=1)
    return np.exp(2 * points @ points.T - np.add.outer(squares, squares))


def spiked(order: int, dtype: Any) -> Counted:
    """Like the Hessian of a network's loss."""
    spikes = (noise(order, 64) / np.arange(1, 65) ** 0.6).astype(dtype)
    bulk = (order / 2000 * noise(order, 1)).astype(dtype)
    return Counted(order, lambda x: spikes @ (spikes.T @ x) + bulk * x, dtype)


def word_counts(documents: int, words: int) -> sp.csr_matrix:
    """Fifty words a document, by Zipf's law."""
    used = (words ** np.random.default_rng(1).random(50 * documents)).astype(int)
    return sp.csr_matrix((np.ones(len(used)), (np.arange(len(used)) // 50, used)), (documents, words))


def measurements(rows: int, columns: int) -> np.ndarray:
    return noise(rows, 50) * 0.9 ** np.arange(50) @ noise(50, columns) + noise(rows, columns) / 20


def eigsh_cases() -> Iterator[Case]:
    yield "kernel 4000", gaussian_kernel(4000), dict(k=8)
    yield "kernel 3000, single", gaussian_kernel(3000).astype(np.float32), dict(k=8)
    yield "rank 5 of 1500", noise(1500, 5) @ noise(1500, 5).T, dict(k=8)
    yield "Hessian", spiked(50000, float), dict(k=10)
    yield "Hessian, loose", spiked(50000, float), dict(k=10, tol=1e-2)
    yield "Hessian, single", spiked(50000, np.float32), dict(k=10, tol=1e-6)
    counts = word_counts(40000, 20000)
    yield "Gram operator", Counted(20000, lambda x: counts.T @ (counts @ x)), dict(k=50)
    chain = problems.spins(18)
    yield "spin operator", Counted(chain.shape[0], chain.dot), dict(k=4, which="SA")


def svds_cases() -> Iterator[Case]:
    yield "word counts", word_counts(40000, 20000), dict(k=20)
    yield "tall", measurements(20000, 500), dict(k=10)
    yield "square", measurements(3000, 3000), dict(k=10)
    yield "single", measurements(5000, 2000).astype(np.float32), dict(k=10)
    yield "complex", measurements(2000, 1500) + 1j * measurements(1500, 2000).T, dict(k=6)
    yield "smallest", problems.mesh(1000) + sp.eye(1000, k=1) / 10 + sp.eye(1000) / 5, dict(k=4, which="SM")


def timed(function: Callable[..., Any], a: Any, options: dict[str, Any]) -> tuple[float, int, np.ndarray]:
    """Seconds, products and values. The calls of one import run in a row, since its idle threads slow the other's."""
    seconds, before = [], getattr(a, "products", 0)
    for _ in range(REPEATS):
        began = time.perf_counter()
        found = function(a, **options)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), (getattr(a, "products", 0) - before) // REPEATS, np.sort(found[-2])


def calls() -> None:
    for function, cases in (("eigsh", eigsh_cases), ("svds", svds_cases)):
        ratios = []
        for name, a, options in cases():
            (own, our_products, ours), (peer, their_products, theirs) = (
                timed(getattr(module, function), a, options) for module in (irqi, sla))
            if abs(ours - theirs).max() > max(1e-5, options.get("tol", 0)) * abs(theirs).max():
                sys.exit(f"the answers differ on {name}")
            ratios.append(peer / own)
            print(f"   {function:5} {name:20} irqi {own:6.3f} s, SciPy {peer:6.3f} s: {peer / own:5.2f}",
                  f"  products {our_products} / {their_products}" if our_products else "", flush=True)
        print(f"   {function:5} geometric mean {statistics.geometric_mean(ratios):.2f}, worst {min(ratios):.2f}")


def sequences() -> None:
    for kind, size in (("solid", 16), ("plate", 60)):
        pencils = [getattr(problems.elements, kind)(size, variant=variant) for variant in range(4)]
        first: list[float] = []
        later: list[float] = []
        for _ in range(3):
            solver = irqi.Solver(count=20, tol=1e-10, certify="off")
            for pencil in pencils:
                began = time.perf_counter()
                if not solver.solve(*pencil).converged:
                    sys.exit(f"a solve of {kind} {size} did not converge")
                (first if pencil is pencils[0] else later).append(time.perf_counter() - began)
        cold, warm = statistics.median(first), statistics.median(later)
        print(f"   {kind} {size}: first {cold:.2f} s, later {warm:.2f} s: {warm / cold:.2f}", flush=True)


if __name__ == "__main__":
    {"calls": calls, "sequences": sequences}[sys.argv[2]]()
