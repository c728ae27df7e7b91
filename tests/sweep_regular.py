"""The sweep's families with ordinary spectra, on even rows or spoilt ones.

Each reference is computed before the rows are spoilt, so scaling cannot harm it. Tests cite these problems by their
seeds, so the order of the random draws must stay.
"""
import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.spatial import Delaunay

from sweep_pencil import EPSILON, Pencil, Rng, congruent, dominant, norm, random_graph, rotations

EVEN_KINDS = ("clustered", "multiple", "graded", "indefinite", "graph")
PENCIL_KINDS = ("scaled", "penalty", "sliver", "singular", "buckling")


def spectrum_of(kind: str, n: int, rng: Rng) -> np.ndarray:
    if kind == "clustered":
        centres = rng.uniform(-1, 1, max(1, n // rng.integers(2, 30)))
        return rng.choice(centres, n) + 10.0 ** rng.uniform(-10, -3) * rng.standard_normal(n)
    if kind == "multiple":
        return rng.choice(rng.uniform(-1, 1, max(1, n // rng.integers(2, 8))), n)
    if kind == "graded":
        signs = rng.choice([-1, 1], n) if rng.random() < 0.3 else np.ones(n)
        return signs * 10.0 ** rng.uniform(-rng.uniform(2, 10), 0, n)
    return rng.standard_normal(n)


def make_matrix(kind: str, n: int, is_complex: bool, rng: Rng) -> sp.csr_matrix:
    if kind == "graph":
        return random_graph(n, is_complex, rng)
    a = sp.diags(spectrum_of(kind, n, rng))
    for _ in range(rng.integers(1, 3)):
        q = rotations(n, is_complex, rng)
        a = q @ a @ q.conj().T
    return sp.csr_matrix((a + a.conj().T) / 2)


def even_pencil(kind: str, n: int, is_complex: bool, rng: Rng) -> Pencil:
    if kind == "graph" and rng.random() < 0.4:
        weights = abs(random_graph(n, False, rng))
        normalized = rng.random() < 0.5
        dense = sp.csgraph.laplacian(weights.toarray(), normed=normalized)
        return Pencil(sp.csr_matrix(dense), None, scipy.linalg.eigvalsh(dense), abs(dense).sum(axis=0).max(),
                      weights=weights, arguments=("--laplacian", "normalized" if normalized else "plain"))
    a = make_matrix(kind, n, is_complex, rng) * 10.0 ** rng.choice([0, 0, 0, 8, -8])
    m = dominant(n, is_complex, rng, 1) if rng.random() < 0.1 else None
    values = np.linalg.eigh(a.toarray())[0] if m is None else scipy.linalg.eigvalsh(a.toarray(), m.toarray())
    return Pencil(a, m, values, norm(a) if m is None else 5 * (norm(a) + abs(values).max() * norm(m)))


def scaled_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """D A D and D M D have the eigenvalues of A and M. The rows' sizes span up to 40 orders."""
    a = make_matrix(str(rng.choice(EVEN_KINDS[:2] + EVEN_KINDS[3:])), n, is_complex, rng)
    m = dominant(n, is_complex, rng, 1) if rng.random() < 0.5 else sp.eye(n, format="csr")
    values = scipy.linalg.eigvalsh(a.toarray(), m.toarray())
    d = sp.diags(10.0 ** (rng.uniform(-10, 10, n) * rng.choice([0.2, 0.5, 1])))
    return Pencil(congruent(a, d), congruent(m, d), values, 5 * (norm(a) + abs(values).max() * norm(m)))


def penalty_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """A penalty of 1e18 or more acts as if its row were struck out."""
    a = dominant(n, is_complex, rng, 0.01) if rng.random() < 0.7 else random_graph(n, is_complex, rng)
    m = dominant(n, is_complex, rng, 1) if rng.random() < 0.6 else None
    fixed = rng.random(n) < rng.uniform(0.02, 0.6)
    fixed[0] = False
    free = np.ix_(~fixed, ~fixed)
    values = scipy.linalg.eigvalsh(a.toarray()[free], None if m is None else m.toarray()[free])
    size = 5 * (norm(a) + abs(values).max() * (1 if m is None else norm(m))) + 1
    return Pencil(sp.csr_matrix(a + sp.diags(fixed * 10.0 ** rng.uniform(18, 40))), m, values, size, whole=False)


def sliver_pencil(n: int, rng: Rng) -> Pencil:
    """Linear triangles, among which some points nearly coincide. The inverse keeps the low eigenvalues' digits."""
    points = rng.random((n + 4, 2))
    twins = max(1, n // 20)
    points[:twins] = points[-twins:] + 10.0 ** rng.uniform(-8, -3, (twins, 1)) * rng.standard_normal((twins, 2))
    corners = Delaunay(points).simplices
    edges = points[np.roll(corners, 1, axis=1)] - points[np.roll(corners, 2, axis=1)]
    area = abs(np.cross(edges[:, 0], edges[:, 1]))[:, None, None] / 2
    places = np.repeat(corners, 3, axis=1).ravel(), np.tile(corners, 3).ravel()
    used = np.unique(corners)
    a, m = (congruent(sp.csr_matrix((local.ravel(), places))[used][:, used], sp.eye(len(used)))
            for local in (edges @ edges.transpose(0, 2, 1) / (4 * area), area * (1 + np.eye(3)) / 12))
    inverse = scipy.linalg.eigvalsh(m.toarray(), (a + 50 * m).toarray())[::-1][:min(20, len(used) // 3 + 1)]
    return Pencil(a, m, 1 / inverse - 50, abs(a).sum() / m.sum() * 2 + 1e4, whole=False)


def singular_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """Masses that are absent or tiny, perhaps hidden by rotations and rounded, perhaps with redundant unknowns."""
    a = dominant(n, is_complex, rng, 0.05)
    masses = rng.uniform(0.2, 2, n) * (rng.random(n) < rng.uniform(0.1, 0.95))
    masses[0] = 1
    inverse = scipy.linalg.eigvalsh(np.diag(masses), a.toarray())[::-1][:np.count_nonzero(masses)]
    style = rng.integers(4)
    m = sp.diags(masses + (masses == 0) * (rng.choice([1e-30, float(np.finfo(float).tiny)]) if style == 1 else 0))
    if style == 3:
        spare = sp.csr_matrix((1 + n // 10,) * 2)
        a, m = sp.block_diag([a, spare]), sp.block_diag([m, spare])
    if style >= 2:
        q = rotations(a.shape[0], is_complex, rng) @ rotations(a.shape[0], is_complex, rng)
        a, m = congruent(a, q), congruent(m, q)
        m.data = m.data * (1 + 4 * EPSILON * rng.standard_normal(m.nnz))
        m = congruent(m, sp.eye(a.shape[0]))
    return Pencil(sp.csr_matrix(a), sp.csr_matrix(m), 1 / inverse, 200 * (norm(a) + 1 / inverse[-1]))


def buckling_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """An indefinite M, with A - s M definite at an s that need not be 0."""
    b = dominant(n + 1, is_complex, rng, 0.3)
    signs = np.concatenate([[1, -1], rng.choice([-1, 1], n - 1)])
    m = congruent(sp.diags(signs * rng.uniform(0.3, 2, n + 1)), rotations(n + 1, is_complex, rng))
    shift = rng.choice([0, rng.uniform(-20, 20)])
    values = np.sort(shift + 1 / scipy.linalg.eigvalsh(m.toarray(), b.toarray()))
    sign = rng.choice([1, 1, -1])
    a = sp.csr_matrix(sign * (b + shift * m))
    return Pencil(a, m, np.sort(sign * values), 300 * (norm(a) + abs(values).max()), ends=False)


def make_pencil(kind: str, n: int, is_complex: bool, rng: Rng) -> Pencil:
    if kind in EVEN_KINDS:
        return even_pencil(kind, n, is_complex, rng)
    if kind == "sliver":
        return sliver_pencil(n, rng)
    return {"scaled": scaled_pencil, "penalty": penalty_pencil, "singular": singular_pencil,
            "buckling": buckling_pencil}[kind](n, is_complex, rng)
