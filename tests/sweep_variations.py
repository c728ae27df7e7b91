"""What the sweep varies on any family: a large order, the tolerance, the first vectors, and stops."""
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from sweep_pencil import DEFAULT_TOL, Pencil, Rng, differences, log_uniform

MOST_STARTS = 20


def layered(pencil: Pencil, layers: int, joined: bool, rng: Rng) -> Pencil:
    """Many layers of one pencil: a large order, whose reference costs nothing more.

    I (x) A + T (x) M and I (x) M have the eigenvalues lambda_i + t_j, where T is the Laplacian of a chain of layers.
    Unless they are `joined`, T is 0, which keeps printed digits, an ill-conditioned M and a partial spectrum as they
    are, and makes every eigenvalue multiple.
    """
    def repeated(matrix: sp.spmatrix) -> sp.csr_matrix:
        return sp.kron(sp.eye(layers), matrix, format="csr")

    a, shifts, sizes = repeated(pencil.a), np.zeros(layers), pencil.sizes()
    if joined:
        coupling = abs(pencil.spectrum).mean() * log_uniform(1e-2, 0.25, rng)
        mass = sp.eye(pencil.a.shape[0]) if pencil.m is None else pencil.m
        a = a + sp.kron(coupling * differences(layers).T @ differences(layers), mass, format="csr")
        shifts = 4 * coupling * np.sin(np.pi * np.arange(layers) / (2 * layers)) ** 2
        sizes = sizes + sizes.mean()
    values = np.add.outer(shifts, pencil.spectrum).ravel()
    order = np.argsort(values)
    origin = order % len(sizes)
    return pencil._replace(a=a, m=None if pencil.m is None else repeated(pencil.m), spectrum=values[order],
                           weights=None if pencil.weights is None else repeated(pencil.weights),
                           size=sizes[origin], blur=np.broadcast_to(pencil.blur, sizes.shape)[origin])


def choose_tol(pencil: Pencil, wanted: np.ndarray, rng: Rng) -> float:
    """From 1e-4 to 1e-11, but so that the slack stays far below the gaps to the eigenvalues that are not wanted."""
    values, sizes = pencil.spectrum, pencil.sizes()
    others = np.setdiff1d(np.arange(len(values)), wanted)
    apart = abs(values[wanted, None] - values[others])
    size = np.maximum(sizes[wanted, None], sizes[others])
    distinct = apart > pencil.doubt()[wanted, None] + pencil.doubt()[others]
    loosest = (apart[distinct] / size[distinct]).min(initial=1) / 40
    if pencil.stiff or not pencil.whole:
        loosest = min(loosest, (abs(values[wanted]) / sizes[wanted]).min() / 40)
    choices = [tol for tol in (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11) if tol <= loosest]
    return float(rng.choice(choices)) if choices else DEFAULT_TOL


def random_block(pencil: Pencil, count: int, rng: Rng) -> np.ndarray:
    block = rng.standard_normal((pencil.a.shape[0], count))
    return block + 1j * rng.standard_normal(block.shape) if pencil.a.dtype == complex else block


def eigenvectors(pencil: Pencil, indices: np.ndarray, rng: Rng) -> np.ndarray:
    """By inverse iteration with equilibrated rows. They serve only as starts, so no verdict rests on them."""
    n = pencil.a.shape[0]
    m = sp.eye(n, format="csr") if pencil.m is None else pencil.m
    vectors = random_block(pencil, len(indices), rng).astype(np.result_type(pencil.a.dtype, m.dtype))
    for column, index in enumerate(indices):
        value = pencil.spectrum[index]
        rows, d = abs(pencil.a) + (abs(value) + 1e-8 * pencil.sizes()[index]) * abs(m), np.ones(n)
        for _ in range(6):
            sums = d * (rows @ d)
            d /= np.sqrt(np.where(sums > 0, sums, 1))
        shifted = sp.diags(d) @ (pencil.a - value * m) @ sp.diags(d) + 1e-14 * sp.diags(rng.uniform(1, 2, n))
        factor = splu(sp.csc_matrix(shifted, dtype=vectors.dtype))
        x, earlier = d * vectors[:, column], vectors[:, :column]
        for _ in range(3):
            x = d * factor.solve(d * (m @ x))
            x -= earlier @ ((earlier.conj().T @ (m @ x)) * np.sign((earlier.conj() * (m @ earlier)).sum(axis=0).real))
            x /= np.sqrt(abs(np.vdot(x, m @ x))) or 1
        vectors[:, column] = x
    return vectors


def choose_start(pencil: Pencil, wanted: np.ndarray, rng: Rng) -> tuple[str, np.ndarray]:
    """Exact, rough or random vectors; or `lacking` ones, good but with a neighbour in place of a wanted one."""
    style = str(rng.choice(["exact", "rough", "random", "lacking", "lacking"]))
    indices = rng.permutation(wanted)[:MOST_STARTS]
    if style == "random":
        return style, random_block(pencil, int(rng.integers(1, len(indices) + 1)), rng)
    others = np.setdiff1d(np.arange(len(pencil.spectrum)), wanted)
    if style == "lacking" and len(others):
        indices[0] = others[abs(others[:, None] - wanted).min(axis=1).argmin()]
    vectors = eigenvectors(pencil, indices, rng)
    if style == "rough" or (style == "lacking" and rng.random() < 0.3):
        vectors *= 1 + log_uniform(1e-8, 0.3, rng) * rng.standard_normal(vectors.shape)
    return style, vectors


def choose_stops(rng: Rng) -> tuple[tuple[str, str], ...]:
    """The limit that ends each leg before the last. Products are counted from the first leg on."""
    budgets = np.cumsum([int(log_uniform(1, 300, rng)) for _ in range(rng.integers(1, 5))])
    return tuple(("--max_matvecs", str(budget)) if rng.random() < 0.5 else ("--max_time", "1e-9") for budget in budgets)
