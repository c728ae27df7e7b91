"""The benchmark's matrices, written once into a folder."""
import subprocess
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay


def mesh(points: int) -> sp.csr_matrix:
    """The Laplacian, with random weights, of a Delaunay mesh whose points are in no order."""
    rng = np.random.default_rng(1)
    corners = Delaunay(rng.random((points, 2))).simplices
    edges = np.unique(np.sort(np.column_stack([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])), axis=0)
    weights = sp.csr_matrix((rng.uniform(0.5, 1.5, len(edges)), edges.T), shape=(points, points))
    return sp.csr_matrix(sp.csgraph.laplacian(weights + weights.T))


def petsc_file(irqi: Path, folder: Path, model: str) -> Path:
    path = folder / (model.replace(" ", "_") + ".petsc")
    if not path.exists():
        source = ["--model", model]
        if model.startswith("mesh"):
            source = [str(path.with_suffix(".npz"))]
            sp.save_npz(source[0], mesh(int(model.split()[1])), compressed=False)
        subprocess.run([str(irqi), "convert", *source, str(path)], check=True)
    return path


def laplacian_text(folder: Path, size: int) -> Path:
    """The lower triangle on a grid of size x (size + 3) x (size + 7), with 17 digits a value."""
    path = folder / f"laplace3d_{size}.mtx"
    if path.exists():
        return path
    sizes = (size, size + 3, size + 7)
    n = int(np.prod(sizes))
    steps = [(size * (size + 3), size + 7), (size, size + 3), (1, size)]
    with open(path.with_suffix(".part"), "w") as file:
        file.write(f"%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {4 * n - sum(n // s for s in sizes)}\n")
        for i in range(1, n + 1):
            file.writelines(f"{i} {i - step} -1.0000000000000000e+00\n" for step, length in steps
                            if (i - 1) // step % length)
            file.write(f"{i} {i} 6.0000000000000000e+00\n")
    return path.with_suffix(".part").rename(path)
