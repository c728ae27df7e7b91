#!/usr/bin/python3
"""Seeded random problems on both routes, against dense LAPACK.

Fails on any wrong answer with exit status 0, or if fewer than 99% converge.
"""
import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple, Optional

import numpy as np
import scipy.linalg
import scipy.sparse as sp

ROUTES = {"default": [], "products": ["--precond", "none", "--certify", "off"],
          "factor": ["--precond", "factor", "--certify", "off"]}
KINDS = ("clustered", "multiple", "graded", "indefinite", "graph")


class Problem(NamedTuple):
    kind: str
    a: sp.csr_matrix
    m: Optional[sp.csr_matrix]
    spectrum: np.ndarray
    arguments: list[str]
    wanted: np.ndarray
    target: Optional[float]


def spectrum_of(kind: str, n: int, rng: np.random.Generator) -> np.ndarray:
    if kind == "clustered":
        centres = rng.uniform(-1, 1, max(1, n // rng.integers(2, 30)))
        return rng.choice(centres, n) + 10.0 ** rng.uniform(-10, -3) * rng.standard_normal(n)
    if kind == "multiple":
        return rng.choice(rng.uniform(-1, 1, max(1, n // rng.integers(2, 8))), n)
    if kind == "graded":
        signs = rng.choice([-1, 1], n) if rng.random() < 0.3 else np.ones(n)
        return signs * 10.0 ** rng.uniform(-rng.uniform(2, 10), 0, n)
    return rng.standard_normal(n)


def rotations(n: int, is_complex: bool, rng: np.random.Generator) -> sp.csr_matrix:
    """A sparse unitary matrix: plane rotations on disjoint random pairs."""
    order = rng.permutation(n)
    i, j, rest = order[:n // 2], order[n // 2:n // 2 * 2], order[n // 2 * 2:]
    angle = rng.uniform(0, 2 * np.pi, len(i))
    c = np.cos(angle)
    s = np.sin(angle) * (np.exp(2j * np.pi * rng.random(len(i))) if is_complex else 1)
    values = np.concatenate([c, s, -np.conj(s), c, np.ones(len(rest))])
    places = np.concatenate([i, i, j, j, rest]), np.concatenate([i, j, i, j, rest])
    return sp.csr_matrix((values, places), shape=(n, n))


def random_graph(n: int, is_complex: bool, rng: np.random.Generator) -> sp.csr_matrix:
    count = int(n * rng.uniform(0.5, 3)) + 1
    values = np.ones(count) if rng.random() < 0.3 else rng.standard_normal(count)
    if is_complex:
        values = values * np.exp(2j * np.pi * rng.random(count))
    half = sp.csr_matrix((values, rng.integers(0, n, (2, count))), shape=(n, n))
    return half + half.conj().T


def make_matrix(kind: str, n: int, is_complex: bool, rng: np.random.Generator) -> sp.csr_matrix:
    if kind == "graph":
        return random_graph(n, is_complex, rng)
    a = sp.diags(spectrum_of(kind, n, rng))
    for _ in range(rng.integers(1, 3)):
        q = rotations(n, is_complex, rng)
        a = q @ a @ q.conj().T
    return sp.csr_matrix((a + a.conj().T) / 2)


def make_problem(seed: int, largest_order: int) -> Problem:
    rng = np.random.default_rng(seed)
    n = int(largest_order ** (rng.random() ** 0.5))
    kind, is_complex = KINDS[seed % len(KINDS)], rng.random() < 0.4
    a = make_matrix(kind, n, is_complex, rng) * 10.0 ** rng.choice([0, 0, 0, 8, -8])
    m = None
    if rng.random() < 0.1:
        m = random_graph(n, is_complex, rng)
        m = sp.csr_matrix(m + sp.diags(abs(m).sum(axis=1).A1 + rng.uniform(0.2, 5, n)))
    values = scipy.linalg.eigvalsh(a.toarray(), None if m is None else m.toarray())
    count, choice = int(min(n, rng.choice([1, 1, 1, 2, 3, 5, 8]))), rng.random()
    if choice < 0.3:
        edge, wanted = ("smallest", values[:count]) if choice < 0.18 else ("largest", values[-count:])
        return Problem(kind, a, m, values, ["--target", edge, "--count", str(count)], wanted, None)
    i = int(rng.integers(n))
    j = min(n, i + count)
    steps = np.diff(values, prepend=values[0] - abs(values).max(), append=values[-1] + abs(values).max())
    if choice < 0.4 and min(steps[i], steps[j]) > 1e-9 * abs(values).max():
        ends = f"{values[i] - steps[i] / 2!r},{values[j - 1] + steps[j] / 2!r}"
        return Problem(kind, a, m, values, ["--interval", ends], values[i:j], None)
    spread = values[-1] - values[0]
    target = float(values[i] if choice < 0.6 else values[i] + steps[i] * rng.uniform(-1, 1) if choice < 0.8
                   else rng.uniform(values[0] - spread / 5, values[-1] + spread / 5))
    wanted = values[np.argsort(abs(values - target))[:count]]
    return Problem(kind, a, m, values, ["--target", repr(target), "--count", str(count)], wanted, target)


def fault_of(problem: Problem, values: np.ndarray, vectors: np.ndarray) -> Optional[str]:
    """The tolerance is twice irqi's; with a target, eigenvalues at equal distances are equally right."""
    m = sp.eye(len(problem.spectrum)) if problem.m is None else problem.m
    size = abs(problem.a).sum(axis=0).max() + abs(values) * (0 if problem.m is None else abs(m).sum(axis=0).max())
    found, wanted = values, problem.wanted
    if problem.target is not None:
        found, wanted = abs(found - problem.target), abs(wanted - problem.target)
    slack = 2e-12 * np.max(size, initial=0) * (1 if problem.m is None else 5)
    if found.shape != wanted.shape or abs(np.sort(found) - np.sort(wanted)).max() > slack:
        return f"got {np.sort(values).tolist()}, wanted {np.sort(problem.wanted).tolist()}"
    residuals = np.linalg.norm(problem.a @ vectors - (m @ vectors) * values, axis=0)
    if (residuals > 1.01e-12 * size * np.linalg.norm(vectors, axis=0)).any():
        return f"residuals {residuals}"
    drift = abs(vectors.conj().T @ (m @ vectors) - np.eye(len(values))).max()
    return None if drift < 1e-10 else f"the vectors are {drift:.1e} from orthonormal"


def solve(irqi: str, problem: Problem, extra: list[str], folder: Path) -> tuple[int, Optional[str]]:
    sp.save_npz(folder / "a.npz", problem.a, compressed=False)
    command = [irqi, "--matrix", str(folder / "a.npz"), *problem.arguments, *extra, "--max_time", "60",
               "--json", "-", "--vectors", str(folder / "x.npy")]
    if problem.m is not None:
        sp.save_npz(folder / "m.npz", problem.m, compressed=False)
        command += ["--mass", str(folder / "m.npz")]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode:
        return run.returncode, run.stderr.strip()[-300:]
    return 0, fault_of(problem, np.array(json.loads(run.stdout)["eigenvalues"]), np.load(folder / "x.npy"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("irqi")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--order", type=int, default=1500)
    parser.add_argument("--routes", default=",".join(ROUTES))
    parser.add_argument("--extra", default="", help="further arguments for irqi")
    options = parser.parse_args()
    routes = options.routes.split(",")
    wrong, unconverged = 0, dict.fromkeys(routes, 0)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(options.first, options.first + options.count):
            problem = make_problem(seed, options.order)
            for route in routes:
                began = time.monotonic()
                status, fault = solve(options.irqi, problem, ROUTES[route] + options.extra.split(), Path(folder))
                seconds = time.monotonic() - began
                wrong += bool(fault) and status != 3
                unconverged[route] += status == 3
                if fault or seconds > 5:
                    print(f"seed {seed} ({problem.kind}, order {len(problem.spectrum)}) {route}",
                          *problem.arguments, f"{seconds:.1f} s, exit {status}: {fault or 'slow'}", flush=True)
    print(f"{options.count} problems: {wrong} wrong; not converged: {unconverged}")
    return int(wrong > 0 or max(unconverged.values()) > 0.01 * options.count)


if __name__ == "__main__":
    sys.exit(main())
