#!/usr/bin/python3
"""Seeded random problems on each route, against the references of sweep_problems.py.

Fails on any wrong answer with exit status 0, or if too few converge: 99.9% on the default route, and 99% of the
evenly scaled ones on the others.
"""
import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Optional

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np  # noqa: E402
import scipy.sparse as sp  # noqa: E402

from sweep_problems import Problem, make_problem  # noqa: E402

ROUTES: dict[str, list[str]] = {
    "default": [], "products": ["--precond", "none", "--certify", "off"],
    "factor": ["--precond", "factor", "--certify", "off"],
    "multilevel": ["--precond", "multilevel", "--certify", "off"]}


class Outcome(NamedTuple):
    route: str
    wrong: bool
    missed: bool


def value_fault(problem: Problem, result: dict[str, Any]) -> Optional[str]:
    """With a target, eigenvalues at equal distances are equally right."""
    values = np.array(result["eigenvalues"])
    found, wanted = problem.key(values), problem.key(problem.wanted)
    if found.shape != wanted.shape or (abs(np.sort(found) - np.sort(wanted)) > problem.slack).any():
        return f"got {np.sort(values).tolist()}, wanted {np.sort(problem.wanted).tolist()}"
    errors = np.array([abs(problem.spectrum - value).min() for value in values])
    if (errors > np.array(result["error_bounds"]) + problem.doubt).any():
        return f"errors {errors} exceed the bounds {result['error_bounds']}"
    return None


def vector_fault(problem: Problem, values: np.ndarray, vectors: np.ndarray) -> Optional[str]:
    m = sp.eye(problem.a.shape[0]) if problem.m is None else problem.m
    size = abs(problem.a).sum(axis=0).max() + abs(values) * (0 if problem.m is None else abs(m).sum(axis=0).max())
    residuals = np.linalg.norm(problem.a @ vectors - (m @ vectors) * values, axis=0)
    if (residuals > 1.01e-12 * size * np.linalg.norm(vectors, axis=0)).any():
        return f"residuals {residuals}"
    drift = abs(abs(vectors.conj().T @ (m @ vectors)) - np.eye(len(values))).max(initial=0)
    return None if drift < (1e-10 if problem.even else 1e-8) else f"the vectors are {drift:.1e} from orthonormal"


def solve(command: list[str], problem: Problem, folder: Path) -> tuple[int, Optional[str]]:
    run = subprocess.run([*command, "--json", "-", "--vectors", str(folder / "x.npy")],
                         capture_output=True, text=True, check=False)
    if run.returncode:
        return run.returncode, json.loads(run.stdout)["reason"] if run.returncode == 3 else run.stderr.strip()[-200:]
    result = json.loads(run.stdout)
    return 0, value_fault(problem, result) or vector_fault(problem, np.array(result["eigenvalues"]),
                                                           np.load(folder / "x.npy"))


def try_seed(options: argparse.Namespace, seed: int) -> list[Outcome]:
    problem = make_problem(seed, options.order)
    outcomes = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(options.keep or scratch)
        command = [options.irqi, *problem.arguments, "--max_time", options.seconds, *options.extra.split()]
        for key, matrix in (("matrix", problem.a if problem.weights is None else problem.weights), ("mass", problem.m)):
            if matrix is not None:
                sp.save_npz(folder / f"{key}.npz", matrix, compressed=False)
                command += [f"--{key}", str(folder / f"{key}.npz")]
        for route in options.routes.split(","):
            began = time.monotonic()
            status, fault = solve(command + ROUTES[route], problem, folder)
            seconds = time.monotonic() - began
            excused = route != "default" and not problem.even and (status == 3 or "needs a factor" in str(fault))
            if (fault and not excused) or seconds > 5:
                print(f"seed {seed} ({problem.kind}, order {problem.a.shape[0]}) {route}", *problem.arguments,
                      f"{seconds:.1f} s, exit {status}: {fault or 'slow'}"[:400], flush=True)
            outcomes.append(Outcome(route, bool(fault) and status != 3 and not excused, status == 3 and not excused))
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("irqi")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=20000)
    parser.add_argument("--order", type=int, default=600)
    parser.add_argument("--routes", default=",".join(ROUTES))
    parser.add_argument("--seconds", default="10", help="after which a run counts as not converged")
    parser.add_argument("--extra", default="", help="further arguments for irqi")
    parser.add_argument("--keep", help="a folder in which to leave the files of one problem")
    options = parser.parse_args()
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        seeds = range(options.first, options.first + options.count)
        outcomes = [outcome for part in pool.map(partial(try_seed, options), seeds, chunksize=4) for outcome in part]
    wrong = sum(outcome.wrong for outcome in outcomes)
    missed = {route: sum(o.missed for o in outcomes if o.route == route) for route in options.routes.split(",")}
    print(f"{options.count} problems: {wrong} wrong; not converged: {missed}")
    return int(wrong > 0 or any(count > (0.001 if route == "default" else 0.01) * options.count
                                for route, count in missed.items()))


if __name__ == "__main__":
    sys.exit(main())
