"""The sweep's families with eigenvalues at or near zero and infinity, multipliers, and tight clusters.

Each family builds a pencil of about order n in natural units, and takes its reference there. Only then are the units
changed, and a real pencil made complex, by congruences that keep the eigenvalues.
"""
import itertools
from typing import Callable, Optional

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from sweep_pencil import (EPSILON, Pencil, Rng, congruent, differences, dominant, gaps, log_uniform, norm,
                          random_graph, rotations)


# References

def plain_pencil(a: sp.spmatrix) -> Pencil:
    """A matrix with no mass: every eigenvalue has the sensitivity |A|."""
    a = congruent(a, sp.eye(a.shape[0]))
    return Pencil(a, None, np.linalg.eigvalsh(a.toarray()), norm(a))


def measured_pencil(a: sp.spmatrix, m: sp.spmatrix, vectors: np.ndarray, error: np.ndarray) -> Pencil:
    """The reference from eigenvectors of a dense method whose eigenvalues may be off by `error`.

    Their Rayleigh quotients are off by only error^2 / gap (Kato and Temple). The sensitivity is
    (|x|*|A||x| + |lambda| |x|*|M||x|) / x*Mx with each matrix replaced by its row sums. That is an upper bound, and is
    how a residual acts that is small in the equilibrated pencil. Values that cannot be told apart share the largest.
    """
    a, m = sp.csr_matrix(a), sp.csr_matrix(m)
    stiffness, mass = ((vectors.conj() * (b @ vectors)).sum(axis=0).real for b in (a, m))
    values = stiffness / mass
    of_a, of_m = (abs(b).sum(axis=1).A1 @ abs(vectors) ** 2 for b in (a, m))
    order = np.argsort(values)
    values, size, error = values[order], ((of_a + abs(values) * of_m) / mass)[order], error[order]
    size = (size * (abs(values[:, None] - values) <= 100 * EPSILON * size)).max(axis=1)
    crowded = np.bincount(place := np.unique(values, return_inverse=True)[1])[place] > 1
    return Pencil(a, m, values, size, blur=np.where(crowded, error, np.minimum(error, error ** 2 / gaps(values))))


def direct_pairs(a: np.ndarray, m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The finite eigenvectors, ascending, and their values' errors; the empty rows of M are condensed out."""
    heavy = m.diagonal() != 0
    basis = np.eye(len(a), dtype=a.dtype)[:, heavy]
    reduced = a[np.ix_(heavy, heavy)]
    if not heavy.all():
        basis[~heavy] = -np.linalg.solve(a[np.ix_(~heavy, ~heavy)], a[np.ix_(~heavy, heavy)])
        reduced = a[heavy] @ basis
    values, vectors = scipy.linalg.eigh(reduced, m[np.ix_(heavy, heavy)])
    size = max(abs(values).max(), abs(a).max() / m.diagonal()[heavy].real.min())
    return vectors if heavy.all() else basis @ vectors, np.full(len(values), 20 * EPSILON * size)


def reciprocal_pairs(a: np.ndarray, m: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """The same for a definite A, from M x = mu A x. Each mu is good to epsilon times the largest."""
    mu, vectors = scipy.linalg.eigh(m, a)
    mu = mu[::-1][:rank]
    return vectors[:, ::-1][:, :rank], 20 * EPSILON * mu[0] / np.maximum(mu, EPSILON * mu[0]) ** 2


# Disguises

def disguised(pencil: Pencil, is_complex: bool, rng: Rng, units: Optional[np.ndarray] = None) -> Pencil:
    """Gives the rows their `units` and, if complex, random phases; and sometimes gives A another unit."""
    n = pencil.a.shape[0]
    d = sp.diags((np.ones(n) if units is None else units) * (np.exp(2j * np.pi * rng.random(n)) if is_complex else 1))
    unit = log_uniform(1e-8, 1e10, rng) if rng.random() < 0.4 else 1.0
    return pencil._replace(a=congruent(pencil.a, d) * unit, m=None if pencil.m is None else congruent(pencil.m, d),
                           spectrum=pencil.spectrum * unit, size=pencil.size * unit, blur=pencil.blur * unit)


def printed(a: sp.spmatrix, digits: int) -> sp.csr_matrix:
    """The Hermitian matrix as it reads back from a file with so many significant digits."""
    a = congruent(a, sp.eye(a.shape[0]))
    a.data = np.array([float(f"{x:.{digits - 1}e}") for x in a.data.view(float).tolist()]).view(a.dtype)
    return a


def precision_of(digits: int) -> float:
    return max(EPSILON, 5 * 10.0 ** -digits)


# Meshes

def grid_shape(points: float, dimensions: int, rng: Rng) -> list[int]:
    """Sides of at least 2 for about so many points. Equal sides give multiple eigenvalues."""
    stretch = rng.uniform(0.7, 1.4, dimensions) if rng.random() < 0.6 else np.ones(dimensions)
    return [max(2, int(side)) for side in stretch * (points / stretch.prod()) ** (1 / dimensions)]


def gradient(nx: int, ny: int) -> sp.csr_matrix:
    """From the points of a grid to its edges, those along x first."""
    return sp.vstack([sp.kron(differences(nx), sp.eye(ny)), sp.kron(sp.eye(nx), differences(ny))], format="csr")


def springs(stretch: sp.spmatrix, rng: Rng) -> sp.csr_matrix:
    """B* K B for the springs' extensions B and stiffnesses K, which are all 1 or random."""
    count = stretch.shape[0]
    return congruent(sp.diags(np.ones(count) if rng.random() < 0.4 else rng.uniform(0.5, 2, count)), stretch.T)


def assemble(local: np.ndarray, rows: np.ndarray) -> sp.csr_matrix:
    """The sum of the element matrices local[e], each on its rows[e]."""
    width = rows.shape[1]
    return sp.csr_matrix((local.ravel(), (np.repeat(rows, width, axis=1).ravel(), np.tile(rows, width).ravel())))


def simplex_mesh(shape: list[int], rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    """The points of a shaken grid, and the corners of the simplices that walk along each cell's edges (Kuhn's)."""
    number = np.arange(np.prod(shape)).reshape(shape)
    points = np.argwhere(number >= 0) + rng.uniform(-0.12, 0.12, (number.size, len(shape)))
    origins = number[(slice(-1),) * len(shape)].reshape(-1, 1)
    strides = [stride // number.itemsize for stride in number.strides]
    return points, np.vstack([origins + np.cumsum((0, *walk)) for walk in itertools.permutations(strides)])


def body(n: int, dimensions: int, style: str, rng: Rng) -> tuple[sp.csr_matrix, sp.csr_matrix]:
    """Stiffness and mass of a free network, truss or elastic solid. The last two move rigidly in 3 or 6 ways."""
    freedoms = 1 if style == "network" else dimensions
    points, corners = simplex_mesh(grid_shape(n / freedoms, dimensions, rng), rng)
    if style == "solid":
        nodes = corners
        slopes = np.linalg.inv(np.dstack([np.ones(corners.shape), points[corners]]))[:, 1:]
        pairs = np.einsum("eia,ejb->eaibj", slopes, slopes)
        shear = pairs.transpose(0, 1, 4, 3, 2) + np.einsum("eakbk,ij->eaibj", pairs, np.eye(dimensions))
        local = rng.uniform(0.5, 3) * pairs + shear
    else:
        nodes = np.unique(np.vstack([corners[:, ends] for ends in itertools.combinations(range(dimensions + 1), 2)]),
                          axis=0)
        along = points[nodes[:, 1]] - points[nodes[:, 0]] if style == "truss" else rng.uniform(1, 2, (len(nodes), 1))
        stretch = np.hstack([along, -along])
        local = stretch[:, :, None] * stretch[:, None, :]
    rows = (nodes[:, :, None] * freedoms + np.arange(freedoms)).reshape(len(nodes), -1)
    width = nodes.shape[1]
    mass = np.kron(np.eye(width) + rng.integers(2), np.eye(freedoms))  # lumped or consistent
    return assemble(local, rows), assemble(rng.uniform(0.5, 2, (len(nodes), 1, 1)) * mass, rows)


def laplacian(weights: sp.spmatrix) -> sp.csr_matrix:
    return sp.csr_matrix(sp.diags(weights.sum(axis=1).A1) - weights)


def graph(n: int, starts: np.ndarray, ends: np.ndarray, weights: np.ndarray) -> sp.csr_matrix:
    half = sp.csr_matrix((weights, (starts, ends)), shape=(n, n))
    return half + half.conj().T


# Families

def stiff_mass_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """M is the stiffness of a chain or a beam, held at its root by a spring that sets a condition of 1e4 to 1e11.

    A is a stress matrix, -I, or a weight of both signs. Cholesky's factor of M keeps the dominant eigenvalues as well
    as the data do, and the Rayleigh quotients restore the small ones.
    """
    n, condition = max(n, 6), log_uniform(1e4, 1e11, rng)
    style = rng.choice(["stress", "identity", "weight"])
    waves, phase = rng.uniform(1, 9), rng.uniform(0, 2 * np.pi)
    if style == "stress" or rng.random() < 0.3:
        count = n // 2  # Hermite elements of length 1, with a deflection and a slope at each end
        rows = 2 * np.arange(count)[:, None] + np.arange(4)
        bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4.0]])
        m = assemble(np.tile(bending, (count, 1, 1)), rows)[1:, 1:]
        root = 16 * count ** 3 / condition
    else:
        m, root = springs(differences(n), rng), 4 * n / condition
    n = m.shape[0]
    m = m + sp.csr_matrix(([root], ([0], [0])), shape=m.shape)
    if style == "stress":
        stress = np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]) / 30
        force = np.cos(np.linspace(0, waves * np.pi, count) * rng.integers(2) + phase)
        a = assemble(force[:, None, None] * stress, rows)[1:, 1:]
    else:
        a = sp.diags(-np.ones(n) if style == "identity" else np.cos(np.linspace(0, waves * np.pi, n) + phase))
    pencil = measured_pencil(a, m, *direct_pairs(a.toarray(), m.toarray()))
    units = np.where(np.arange(n) % 2, 1, log_uniform(1e-3, 1, rng)) if style == "stress" else None
    return disguised(pencil._replace(stiff=True), is_complex, rng, units)


def ties(n: int, rng: Rng) -> sp.csr_matrix:
    """Independent constraints: each fixes a row of its own, or binds it to the mean of up to three others."""
    count = max(1, int(n * rng.uniform(0.02, 0.4)))
    rows = rng.permutation(n)
    b = np.zeros((count, n))
    for i in range(count):
        masters = rng.choice(rows[count:], rng.choice([0, 1, 1, 1, 2, 3]))
        b[i, rows[i]] = 1
        np.add.at(b[i], masters, -1 / max(1, len(masters)))
    return sp.csr_matrix(b)


def constrained_pencil(k: sp.spmatrix, mass: sp.spmatrix, b: sp.spmatrix) -> Optional[Pencil]:
    """[K B*; B 0] and diag(M, 0), by the null-space method; None if the rank of M on that space is unclear."""
    left, singular, right = scipy.linalg.svd(b.toarray(), lapack_driver="gesvd")
    rank = np.count_nonzero(singular > 1e-8)
    z = right[rank:].T
    reduced_mass = z.T @ (mass @ z)
    masses = np.linalg.eigvalsh(reduced_mass)
    finite = np.count_nonzero(masses > 1e-3)
    if finite == 0 or finite != np.count_nonzero(masses > 1e-14):
        return None
    vectors, error = reciprocal_pairs(z.T @ ((k + mass) @ z), reduced_mass, finite)
    u = z @ vectors
    ku, mu = k @ u, mass @ u
    reactions = mu * ((u * ku).sum(axis=0) / (u * mu).sum(axis=0)) - ku
    multipliers = (left[:, :rank] / singular[:rank]) @ (right[:rank] @ reactions)
    return measured_pencil(sp.bmat([[k, b.T], [b, None]]), sp.block_diag([mass, sp.csr_matrix((b.shape[0],) * 2)]),
                           np.vstack([u, multipliers]), error)


def mixed_pencil(n: int, rng: Rng) -> tuple[Pencil, int]:
    """The mixed Laplacian [0 G*; G -F], whose flux rows have no mass, and their number. It condenses to G* F^-1 G."""
    g = gradient(*grid_shape(n / 3, 2, rng))
    g = g[:, 1:] if rng.random() < 0.6 else g
    fluxes, cells = g.shape
    f = sp.eye(fluxes) if rng.random() < 0.5 else sp.diags([1 / 6, 2 / 3, 1 / 6], [-1, 0, 1], (fluxes, fluxes))
    a = sp.bmat([[None, g.T], [g, -f]])
    m = sp.diags(np.append(rng.uniform(1, rng.choice([1, 3]), cells), np.zeros(fluxes)))
    return measured_pencil(a, m, *direct_pairs(a.toarray(), m.toarray())), fluxes


def stokes_parts(n: int, rng: Rng) -> tuple[sp.csr_matrix, sp.csr_matrix]:
    """Viscosity and divergence on a staggered grid. Unless one is pinned, a constant pressure is null for A and M."""
    nx, ny = grid_shape(n / 3, 2, rng)
    dx, dy, wide_x, wide_y = (differences(size + 1) @ differences(size + 1).T for size in (nx - 1, ny - 1, nx, ny))
    k = sp.block_diag([sp.kronsum(wide_y, dx), sp.kronsum(dy, wide_x)], format="csr")
    return k, sp.csr_matrix(gradient(nx, ny).T)[rng.integers(2):]


def multiplier_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """Ties, Stokes flow or a mixed form, with the multipliers in any units. Other rows may lack mass too."""
    style = rng.choice(["ties", "ties", "stokes", "mixed"])
    pencil: Optional[Pencil] = None
    if style == "mixed":
        pencil, count = mixed_pencil(n, rng)
    while pencil is None:
        if style == "stokes":
            k, b = stokes_parts(n, rng)
        else:
            k = springs(gradient(*grid_shape(0.7 * n, 2, rng)), rng)
            k, b = k + rng.choice([0, 0.01]) * sp.eye(k.shape[0]), ties(k.shape[0], rng)
        count, rows = b.shape
        masses = rng.uniform(1, rng.choice([1, 3]), rows) * (rng.random(rows) < rng.choice([1, 1, 0.9, 0.5]))
        pencil = constrained_pencil(k, sp.diags(masses), b)
    rows = pencil.a.shape[0] - count
    if style == "ties" and rng.random() < 0.3:
        hiding = sp.block_diag([rotations(rows, is_complex, rng), sp.eye(count)])
        pencil = pencil._replace(a=congruent(pencil.a, hiding), m=congruent(pencil.m, hiding), size=2 * pencil.size)
    decades = rng.choice([0, rng.uniform(-8, 8)]) + rng.choice([0, 0, 3]) * rng.uniform(-1, 1, count)
    return disguised(pencil, is_complex, rng, np.append(np.ones(rows), 10.0 ** decades))


def free_body_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """Free bodies whose stiffness is printed to 7 to 16 digits, enough to keep the rigid modes clear of the rest.

    The reference is that of the printed pencil.
    """
    count, dimensions = rng.choice([1, 1, 2, 3, 5]), int(rng.integers(2, 4))
    style = str(rng.choice(["network", "truss", "solid"]))
    stiffnesses, masses = zip(*(body(n // count, dimensions, style, rng) for _ in range(count)))
    k, m = sp.block_diag(stiffnesses) * log_uniform(1e-3, 1e10, rng), sp.block_diag(masses) * log_uniform(1e-6, 1, rng)
    d = sp.diags(np.exp(2j * np.pi * rng.random(k.shape[0]))) if is_complex else sp.eye(k.shape[0])
    k, m = congruent(k, d), congruent(m, d)
    for digits in range(rng.integers(7, 17), 17):
        a = printed(k, digits)
        pencil = measured_pencil(a, m, *direct_pairs(a.toarray(), m.toarray()))._replace(precision=precision_of(digits))
        if pencil.zeros() is not None:
            break
    return pencil


def printed_mass_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """M has blocks C C* of less than full rank, as masses on rigid arms do, and is printed to 7 to 16 digits.

    Printing turns the infinite eigenvalues into huge ones of either sign, which must not be returned.
    """
    width = int(rng.choice([2, 3, 6]))
    rank, count = int(rng.integers(1, width)), max(2, n // width)
    arms = rng.uniform(-1, 1, (count, width - rank, rank))
    if is_complex:
        arms = arms * np.exp(2j * np.pi * rng.random(arms.shape))
    c = np.concatenate([np.tile(np.eye(rank), (count, 1, 1)), arms], axis=1) * rng.uniform(0.7, 1.5, (count, 1, 1))
    exact = assemble(c @ c.conj().transpose(0, 2, 1), np.arange(count * width).reshape(count, width))
    digits = int(rng.integers(7, 17))
    m = printed(exact * log_uniform(1e-6, 1e3, rng), digits)
    chain = sp.kron(springs(differences(count + 1)[:, 1:], rng), dominant(width, is_complex, rng, 1))
    a = congruent(chain if rng.random() < 0.5 else dominant(count * width, is_complex, rng, 0.05),
                  sp.eye(count * width) * log_uniform(1, 1e4, rng))
    pencil = measured_pencil(a, m, *reciprocal_pairs(a.toarray(), m.toarray(), count * rank))
    return pencil._replace(precision=precision_of(digits))


def stiff_link_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """A held chain or grid with a few springs of 1e4 to 1e11, between rows that may lack mass.

    A link is softened if its rounding would take the lowest eigenvalue's first three digits. The low pairs come from
    the reciprocal pencil, and the links' own from the direct one.
    """
    n = max(n, 6)
    stretch = (differences(n + 1) if rng.random() < 0.5 else gradient(*grid_shape(n + 1, 2, rng)))[:, 1:]
    soft = springs(stretch, rng)
    n = soft.shape[0]
    masses = rng.uniform(1, rng.choice([1, 3]), n) * (rng.random(n) < rng.choice([1, 1, 0.8, 0.5]))
    masses[[0, -1]] = 1
    m = sp.diags(masses)
    links = stretch[rng.choice(stretch.shape[0], min(n // 2, rng.choice([1, 1, 2, 5])), replace=False)]
    stiffness = np.array([log_uniform(1e4, 1e11, rng) for _ in range(links.shape[0])])
    while True:
        a = soft + congruent(sp.diags(stiffness), links.T)
        low, low_error = reciprocal_pairs(a.toarray(), m.toarray(), np.count_nonzero(masses))
        lowest = measured_pencil(a, m, low[:, :1], low_error[:1])
        excess = 2e3 * EPSILON * lowest.sizes()[0] / lowest.spectrum[0]
        if excess <= 1:
            break
        stiffness /= 2 * excess
    high, high_error = direct_pairs(a.toarray(), m.toarray())
    pencil = measured_pencil(a, m, np.where(low_error < high_error, low, high), np.minimum(low_error, high_error))
    return disguised(pencil._replace(stiff=True), is_complex, rng)


def hub_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """A star, or a sparse graph with a few rows that reach much of it; as weights or as a Laplacian."""
    n = max(n, 6)
    hubs = int(rng.choice([1, 1, 2, 4]))
    starts, ends = np.nonzero(rng.random((hubs, n - hubs)) < rng.choice([1, 1, 0.7, 0.3]))
    weights = graph(n, starts, ends + hubs, rng.uniform(1, rng.choice([1, 1, 2]), len(starts)))
    if rng.random() < 0.5:
        weights = weights + abs(random_graph(n, False, rng))
    return disguised(plain_pencil(weights if rng.random() < 0.4 else laplacian(weights)), is_complex, rng)


# For each lattice, its bonds: a site of one cell, a site of another, and the steps from the first cell to the second.
LATTICES = {
    "lieb": [(0, 1, 0, 0), (0, 2, 0, 0), (1, 0, 1, 0), (2, 0, 0, 1)],
    "kagome": [(0, 1, 0, 0), (0, 2, 0, 0), (1, 2, 0, 0), (1, 0, 1, 0), (2, 0, 0, 1), (1, 2, 1, -1)],
    "honeycomb": [(0, 1, 0, 0), (1, 0, 1, 0), (1, 0, 0, 1)]}


def hopping(n: int, has_flux: bool, rng: Rng) -> sp.csr_matrix:
    """A lattice, open or periodic, perhaps with vacancies. A flux enters in Landau's gauge."""
    bonds = LATTICES[rng.choice(list(LATTICES))]
    sites = 1 + max(bond[1] for bond in bonds)
    nx, ny = grid_shape(n / sites, 2, rng)
    x, y = np.divmod(np.arange(nx * ny), ny)
    periodic, flux = rng.random() < 0.5, rng.integers(1, nx) / nx
    h = sp.csr_matrix((nx * ny * sites,) * 2)
    for start, end, dx, dy in bonds:
        kept = periodic | ((x + dx < nx) & (0 <= y + dy) & (y + dy < ny))
        phases = np.exp(2j * np.pi * flux * (x + dx / 2) * dy) if has_flux else np.ones(len(x))
        cells = (x + dx) % nx * ny + (y + dy) % ny
        h = h - graph(h.shape[0], ((x * ny + y) * sites + start)[kept], (cells * sites + end)[kept], phases[kept])
    present = rng.random(h.shape[0]) >= rng.choice([0, 0, 0.02, 0.1])
    return h[present][:, present]


def spin_ring(n: int, rng: Rng) -> sp.csr_matrix:
    """Heisenberg's ring of spins 1/2, of either sign. A total spin S comes 2S + 1 times, and the momenta in pairs."""
    length = max(3, int(np.log2(n)))
    states = np.arange(2 ** length)
    h = sp.csr_matrix((len(states),) * 2)
    for i in range(length):
        j = (i + 1) % length
        swapped = np.where((states >> i ^ states >> j) & 1, states ^ (1 << i | 1 << j), states)
        h = h + 2 * sp.csr_matrix((np.ones(len(states)), (states, swapped))) - sp.eye(len(states))
    return rng.choice([-1, 1]) * h


def lattice_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """Flat bands, zero modes and large multiplicities."""
    h = spin_ring(n, rng) if rng.random() < 0.25 else hopping(n, is_complex and rng.random() < 0.7, rng)
    return disguised(plain_pencil(h), is_complex, rng)


def joined_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """Equal clusters, joined by 1e-3 to 1e-10. Some copies of each eigenvalue stay, and the rest form a narrow band."""
    width = int(rng.integers(3, 9))
    count = max(2, n // width)
    cluster = np.ones((width, width)) - np.eye(width) if rng.random() < 0.7 else np.roll(np.eye(width), 1, axis=0)
    later = np.arange(1, count)
    earlier = later - 1 if rng.random() < 0.6 else rng.integers(0, later)  # a chain or a tree
    starts, ends = width * np.array([earlier, later]) + rng.integers(0, rng.choice([1, width]), (2, count - 1))
    joins = graph(count * width, starts, ends, np.full(count - 1, log_uniform(1e-10, 1e-3, rng)))
    weights = sp.kron(sp.eye(count), np.maximum(cluster, cluster.T), format="csr") + joins
    return disguised(plain_pencil(weights if rng.random() < 0.3 else laplacian(weights)), is_complex, rng)


def components_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """The Laplacian of a graph with many components, lone points among them, and often a giant. Each gives one zero."""
    n = max(n, 4)
    label = np.sort(rng.integers(0, max(2, int(n * log_uniform(0.01, 0.5, rng))), n))
    label = np.r_[np.full(rng.integers(130, 400) * (rng.random() < 0.6), -1), label]
    n, first = len(label), np.searchsorted(label, label)
    points = np.repeat(np.flatnonzero(np.arange(n) > first), rng.integers(1, 3))
    weights = graph(n, points, rng.integers(first[points], points), rng.uniform(1, rng.choice([1, 3]), len(points)))
    order = rng.permutation(n)
    weights = weights[order][:, order]
    if not is_complex and weights.nnz and rng.random() < 0.5:
        return plain_pencil(laplacian(weights))._replace(weights=weights, arguments=("--laplacian", "plain"))
    return disguised(plain_pencil(laplacian(weights)), is_complex, rng)


def curl_pencil(n: int, is_complex: bool, rng: Rng) -> Pencil:
    """B*B for the curl B on the edges of a grid in 2 or 3 dimensions. Every gradient is a null vector."""
    dimensions = int(rng.integers(2, 4))
    shape = grid_shape(n / dimensions, dimensions, rng)

    def derivative(component: int, axis: int) -> sp.spmatrix:
        product = sp.eye(1)
        for i, side in enumerate(shape):
            product = sp.kron(product, differences(side) if i == axis else sp.eye(side - (i == component)))
        return product

    curl = sp.bmat([[derivative(j, i) if k == j else -derivative(i, j) if k == i else None for k in range(dimensions)]
                    for i, j in itertools.combinations(range(dimensions), 2)])
    a = springs(curl, rng)
    if rng.random() < 0.5:
        return disguised(plain_pencil(a), is_complex, rng)
    m = sp.diags([1 / 6, 2 / 3, 1 / 6], [-1, 0, 1], a.shape) if rng.random() < 0.5 else sp.diags(
        rng.uniform(1, 10, a.shape[0]))
    return disguised(measured_pencil(a, m, *direct_pairs(a.toarray(), m.toarray())), is_complex, rng)


FAMILIES: dict[str, Callable[[int, bool, Rng], Pencil]] = {
    "stiff_mass": stiff_mass_pencil, "multipliers": multiplier_pencil, "free_body": free_body_pencil,
    "printed_mass": printed_mass_pencil, "stiff_link": stiff_link_pencil, "hub": hub_pencil, "lattice": lattice_pencil,
    "joined": joined_pencil, "components": components_pencil, "curl": curl_pencil}
EVEN_KINDS = ("hub", "lattice", "joined", "components", "curl")
