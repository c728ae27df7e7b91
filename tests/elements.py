"""Finite-element pencils on meshes of simplices, for the tests and the benchmark."""
import math
from itertools import permutations
from typing import Callable, NamedTuple

import numpy as np
import scipy.sparse as sp

Pencil = tuple[sp.csr_matrix, sp.csr_matrix]


class Mesh(NamedTuple):
    points: np.ndarray
    cells: np.ndarray
    on_wall: np.ndarray


def box(*sizes: int, hole: Callable[[np.ndarray], np.ndarray] = lambda place: place[:, 0] < 0) -> Mesh:
    """Kuhn's simplices of a grid, with its inner nodes displaced and all nodes in random order. `hole` is given the
    centres of the cubes in the unit box."""
    rng = np.random.default_rng(1)
    shape = [size + 1 for size in sizes]
    number = rng.permutation(math.prod(shape)).reshape(shape)
    lattice = np.empty((number.size, len(sizes)))
    lattice[number.ravel()] = np.argwhere(number >= 0)
    kept = ~hole((np.argwhere(np.ones(sizes)) + 0.5) / sizes)
    cells = []
    for axes in permutations(range(len(sizes))):
        corners = [number[tuple(slice(1, None) if axis in axes[:k] else slice(-1) for axis in range(len(sizes)))]
                   for k in range(len(sizes) + 1)]
        cells.append(np.column_stack([corner.ravel()[kept] for corner in corners]))
    inside = lattice % sizes != 0
    used, renumbered = np.unique(np.concatenate(cells), return_inverse=True)
    points = (lattice + 0.3 * inside * (rng.random(lattice.shape) - 0.5)) / sizes[0]
    return Mesh(points[used], renumbered.reshape(-1, len(sizes) + 1), ~inside.all(axis=1)[used])


def derivatives(mesh: Mesh) -> tuple[list[sp.csr_matrix], np.ndarray]:
    """For each axis, the matrix from nodal values to each cell's derivative; and the cells' volumes."""
    count, corners = mesh.cells.shape
    frames = np.concatenate([mesh.points[mesh.cells], np.ones((count, corners, 1))], axis=2)
    slopes = np.linalg.inv(frames)
    starts, shape = corners * np.arange(count + 1), (count, len(mesh.points))
    return ([sp.csr_matrix((slopes[:, axis].ravel(), mesh.cells.ravel(), starts), shape)
             for axis in range(corners - 1)],
            abs(np.linalg.det(frames)) / math.factorial(corners - 1))


def mass(mesh: Mesh, volumes: np.ndarray) -> sp.csr_matrix:
    count, corners = mesh.cells.shape
    touch = sp.csr_matrix((np.ones(mesh.cells.size), mesh.cells.ravel(), corners * np.arange(count + 1)),
                          (count, len(mesh.points)))
    return (touch.T @ sp.diags(volumes) @ touch + sp.diags(touch.T @ volumes)) / (corners * (corners + 1))


def restricted(free: np.ndarray, k: sp.spmatrix, m: sp.spmatrix) -> Pencil:
    return sp.csr_matrix((k + k.T) / 2)[free][:, free], sp.csr_matrix((m + m.T) / 2)[free][:, free]


def diffusion(mesh: Mesh, fixed: bool, coefficient: Callable[[np.ndarray], np.ndarray] = lambda x: x[:, 0] * 0 + 1
              ) -> Pencil:
    """A few million cells at a time, to spare memory."""
    k = m = sp.csr_matrix((len(mesh.points),) * 2)
    for cells in np.array_split(mesh.cells, len(mesh.cells) // 6_000_000 + 1):
        part = mesh._replace(cells=cells)
        slopes, volumes = derivatives(part)
        weights = sp.diags(volumes * coefficient(mesh.points[cells].mean(axis=1)))
        k, m = k + sum(d.T @ weights @ d for d in slopes), m + mass(part, volumes)
    return restricted(~(mesh.on_wall & fixed), k, m)


def elasticity(mesh: Mesh, clamped: bool, lame: float = 1.2e11, shear: float = 8e10, variant: int = 0) -> Pencil:
    """Steel, with the unknowns of a node together; clamped where the last coordinate is 0. In a `variant`, each cell's
    stiffness and mass differ by up to 1%."""
    slopes, volumes = derivatives(mesh)
    axes = range(len(slopes))
    changes = np.random.default_rng(variant).uniform(-0.01, 0.01, (2, len(volumes)))
    stiff, heavy = volumes * (1 + bool(variant) * changes)
    energy = {(i, j): slopes[i].T @ sp.diags(stiff) @ slopes[j] for i in axes for j in axes}
    trace = sum(energy[i, i] for i in axes)
    k = sp.bmat([[lame * energy[i, j] + shear * (energy[j, i] + (i == j) * trace) for j in axes] for i in axes])
    nodes = np.flatnonzero((mesh.points[:, -1] > 0) | (not clamped))
    free = np.add.outer(nodes, len(mesh.points) * np.array(axes)).ravel()
    return restricted(free, k, sp.block_diag([7850 * mass(mesh, heavy)] * len(slopes)))


def membrane(size: int) -> Pencil:
    return diffusion(box(size, 13 * size // 10), fixed=False)


def cavity(size: int) -> Pencil:
    return diffusion(box(size, 6 * size // 5, 3 * size // 2), fixed=True)


def beam(size: int) -> Pencil:
    return elasticity(box(size, size, 60 * size), clamped=True)


def plate(size: int, variant: int = 0) -> Pencil:
    mesh = box(size, 3, size)
    return elasticity(mesh._replace(points=mesh.points * [1, 0.1, 1]), clamped=True, variant=variant)


def rubber(size: int) -> Pencil:
    """Poisson's ratio is 0.4999."""
    return elasticity(box(size, 6 * size // 5, 3 * size // 2), clamped=True, lame=5e9, shear=1e6)


def solid(size: int, clamped: bool = True, variant: int = 0) -> Pencil:
    def slot(place: np.ndarray) -> np.ndarray:
        return (abs(place[:, 1:] - [0.45, 0.5]) <= [0.15, 0.3]).all(axis=1)
    return elasticity(box(size, 3 * size // 2, 4 * size, hole=slot), clamped, variant=variant)
