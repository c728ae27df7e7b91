"""A pencil with its reference spectrum, and the pieces from which the sweep's families build one."""
from typing import NamedTuple, Optional, Union

import numpy as np
import scipy.sparse as sp

Rng = np.random.Generator
EPSILON = float(np.finfo(float).eps)
DEFAULT_TOL = 1e-12


class Pencil(NamedTuple):
    """`size` and `blur` hold one number for each eigenvalue, or one for all."""
    a: sp.csr_matrix
    m: Optional[sp.csr_matrix]
    spectrum: np.ndarray  # finite and ascending; perhaps only its lower part
    size: Union[float, np.ndarray]  # what a rounding of the entries moves an eigenvalue by, over epsilon
    whole: bool = True  # the spectrum is all there
    ends: bool = True  # M is not indefinite, so the target may be an end
    weights: Optional[sp.csr_matrix] = None  # of the graph whose Laplacian is A; irqi reads these
    arguments: tuple[str, ...] = ()
    blur: Union[float, np.ndarray] = 0.0  # the reference's error beyond what `size` explains
    precision: float = EPSILON  # the entries' relative rounding
    stiff: bool = False  # the default tol times `size` may exceed the gaps

    def sizes(self) -> np.ndarray:
        return np.broadcast_to(self.size, self.spectrum.shape)

    def doubt(self) -> np.ndarray:
        """How far each reference value may be from the true one."""
        return 50 * EPSILON * self.sizes() + self.blur

    def slack(self, tol: float) -> np.ndarray:
        """How far a right answer may be from each reference value.

        A relative residual of tol moves a value by at most tol times its size. Where that would hide a skipped
        eigenvalue, we hold irqi to its promise that the default tol tells which eigenvalue each one is. The zeros
        are one group, and any member may stand for another.
        """
        slack = 2 * tol * self.sizes() + self.blur
        if self.stiff and tol == DEFAULT_TOL:
            slack = np.minimum(slack, np.maximum(gaps(self.spectrum) / 100, 2 * self.doubt()))
        zeros = self.zeros()
        return slack if zeros is None or not zeros.any() else slack + zeros * np.ptp(self.spectrum[zeros])

    def zeros(self) -> Optional[np.ndarray]:
        """Which values are zero to the data's precision; None unless all the others stand well clear of them."""
        sizes, moduli = self.sizes(), abs(self.spectrum)
        zeros = moduli <= (self.precision + 10 * EPSILON) * sizes
        clear = moduli > max(1e3 * self.precision, 1e-9) * np.maximum(sizes, sizes[zeros].max(initial=0))
        return zeros if (zeros | clear).all() else None


def gaps(spectrum: np.ndarray) -> np.ndarray:
    """From each value to the nearest different one."""
    distinct, place = np.unique(spectrum, return_inverse=True)
    steps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    return np.minimum(steps[:-1], steps[1:])[place]


def rotations(n: int, is_complex: bool, rng: Rng) -> sp.csr_matrix:
    """A sparse unitary matrix: plane rotations on disjoint random pairs."""
    order = rng.permutation(n)
    i, j, rest = order[:n // 2], order[n // 2:n // 2 * 2], order[n // 2 * 2:]
    angle = rng.uniform(0, 2 * np.pi, len(i))
    c = np.cos(angle)
    s = np.sin(angle) * (np.exp(2j * np.pi * rng.random(len(i))) if is_complex else 1)
    values = np.concatenate([c, s, -np.conj(s), c, np.ones(len(rest))])
    places = np.concatenate([i, i, j, j, rest]), np.concatenate([i, j, i, j, rest])
    return sp.csr_matrix((values, places), shape=(n, n))


def random_graph(n: int, is_complex: bool, rng: Rng) -> sp.csr_matrix:
    count = int(n * rng.uniform(0.5, 3)) + 1
    values = np.ones(count) if rng.random() < 0.3 else rng.standard_normal(count)
    if is_complex:
        values = values * np.exp(2j * np.pi * rng.random(count))
    half = sp.csr_matrix((values, rng.integers(0, n, (2, count))), shape=(n, n))
    return half + half.conj().T


def dominant(n: int, is_complex: bool, rng: Rng, margin: float) -> sp.csr_matrix:
    """Positive definite, by a diagonal that exceeds its row by about `margin`."""
    m = random_graph(n, is_complex, rng)
    return sp.csr_matrix(m + sp.diags(abs(m).sum(axis=1).A1 + margin * rng.uniform(0.2, 5, n)))


def norm(a: sp.csr_matrix) -> float:
    return abs(a).sum(axis=0).max()


def congruent(a: sp.csr_matrix, q: sp.spmatrix) -> sp.csr_matrix:
    b = q @ a @ q.conj().T
    return sp.csr_matrix((b + b.conj().T) / 2)


def differences(n: int) -> sp.csr_matrix:
    """The n - 1 differences of neighbours in a chain of n."""
    return sp.csr_matrix(sp.eye(n - 1, n, 1) - sp.eye(n - 1, n))


def log_uniform(low: float, high: float, rng: Rng) -> float:
    return low * (high / low) ** rng.random()
