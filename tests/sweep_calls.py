#!/usr/bin/python3
"""Seeded random calls of the Python package, against dense LAPACK: eigsh on operators and arrays, solves that are
stopped and resumed, svds, sequences, filters inside the spectrum, and ends that lie on eigenvalues. The package must be
on the path.

Fails on any wrong answer or refusal, or if over 1% do not converge. Usage: sweep_calls.py [FIRST_SEED [COUNT]]
"""
import os
import sys
import tempfile
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import Any, Callable

if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"

import irqi  # noqa: E402
import numpy as np  # noqa: E402
import scipy.linalg  # noqa: E402
import scipy.sparse as sp  # noqa: E402
from scipy.sparse.linalg import LinearOperator  # noqa: E402

Rng = np.random.Generator
TARGETS = {"LA": "largest", "SA": "smallest", "LM": "magnitude", "BE": "ends"}


def outliers(rng: Rng, n: int) -> np.ndarray:
    return 100 / np.arange(1, n + 1) ** rng.uniform(0.5, 3) + 0.05 * rng.normal(size=n)


def near_ties(rng: Rng, n: int) -> np.ndarray:
    values = np.repeat(outliers(rng, n), rng.integers(1, 4, n))[:n]
    return values * (1 + 10 ** rng.uniform(-14, -3) * rng.normal(size=n))


SPECTRA: dict[str, Callable[[Rng, int], np.ndarray]] = {
    "outliers": outliers,
    "both_signs": lambda rng, n: outliers(rng, n) * rng.choice([-1, 1], n),
    "mirrored": lambda rng, n: np.ravel(np.outer(outliers(rng, n), [1, -1]))[:n],
    "copies": lambda rng, n: np.repeat(outliers(rng, n), rng.integers(1, 6, n))[:n],
    "near_ties": near_ties,
    "low_rank": lambda rng, n: outliers(rng, n) * (np.arange(n) < rng.integers(1, 10)),
    "fast_decay": lambda rng, n: np.exp(-rng.uniform(0.5, 4) * np.arange(n)),
    "few_values": lambda rng, n: rng.choice(rng.normal(size=rng.integers(1, 5)), n),
    "flat": lambda rng, n: rng.uniform(-1, 1, n),
    "shifted": lambda rng, n: 1e4 + outliers(rng, n)}


def orthonormal(rng: Rng, rows: int, columns: int, is_complex: bool) -> np.ndarray:
    shape = rows, columns
    return np.linalg.qr(rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0))[0]


def hermitian(rng: Rng, spectrum: str, is_complex: bool) -> np.ndarray:
    """Some have uneven rows."""
    n = int(rng.integers(170, 330))
    q = orthonormal(rng, n, n, is_complex)
    a = (q * (rng.choice([1, 1, -1]) * SPECTRA[spectrum](rng, n))) @ q.conj().T
    rows = 10 ** rng.uniform(-1.5, 0, n) if rng.random() < 0.2 else np.ones(n)
    return (a + a.conj().T) / 2 * np.outer(rows, rows)


def as_operator(a: np.ndarray, declared: Any = None) -> LinearOperator:
    def apply(x: np.ndarray) -> np.ndarray:
        return a @ x.astype(a.dtype)
    return LinearOperator(a.shape, matvec=apply, matmat=apply, dtype=declared or a.dtype)


def chosen(values: np.ndarray, which: str, k: int) -> np.ndarray:
    ranked = values[np.argsort(abs(values))] if which == "LM" else values
    low = {"L": 0, "S": k, "B": k // 2}[which[0]]
    return np.r_[ranked[:low], ranked[len(ranked) - k + low:]]


def check_pairs(a: np.ndarray, which: str, k: int, found: Any, tol: float, floor: float) -> None:
    """By modulus, either sign of a tie is right."""
    w, v = found
    values = np.linalg.eigvalsh(a)
    key: Any = abs if which == "LM" else np.asarray
    ours, theirs = np.sort(key(w.astype(float))), np.sort(key(chosen(values, which, k)))
    slack = floor * abs(a).sum(axis=1).max()
    assert (abs(ours - theirs) <= 1.2 * tol * abs(theirs) + slack).all(), f"{ours} for {theirs}"
    assert (np.linalg.norm(a @ v - v * w.astype(float), axis=0) <= tol * abs(w) + slack).all(), "a large residual"
    assert abs(v.conj().T @ v - np.eye(k)).max() <= max(1e-10, 100 * float(np.finfo(v.dtype).eps)), "not orthonormal"


def call_eigsh(rng: Rng, said: list[Any]) -> None:
    spectrum, is_complex = rng.choice(list(SPECTRA)), rng.random() < 0.25
    form = rng.choice(["operator", "operator", "rows", "columns", "sparse", "single", "single_operator",
                       "hidden_single"])
    which = rng.choice(["LA", "SA", "LM"] + ["BE"] * (not is_complex))
    k, tol = int(rng.choice([1, 2, 3, 5, 8, 13])), rng.choice([0, 0, 1e-6, 1e-2])
    said += [spectrum, form, which, k, tol, "complex" * is_complex]
    a = hermitian(rng, spectrum, is_complex) * 10.0 ** (rng.integers(-1, 2) * (8 if "single" in form else 60))
    given = a.astype(np.complex64 if is_complex else np.float32) if "single" in form else a
    operand = (as_operator(given, a.dtype if form == "hidden_single" else None)
               if "operator" in form or "hidden" in form
               else sp.csr_array(a) if form == "sparse" else np.asfortranarray(a) if form == "columns" else given)
    found = irqi.eigsh(operand, k, which=which, tol=tol, v0=rng.normal(size=len(a)) if rng.random() < 0.2 else None)
    check_pairs(given.astype(a.dtype), which, k, found, tol, 1e-5 if "single" in form else 2e-12)


def call_shifted(rng: Rng, said: list[Any]) -> None:
    """Inside the spectrum of an operator that computes in single precision."""
    spectrum, is_complex, k = rng.choice(list(SPECTRA)), rng.random() < 0.25, int(rng.choice([1, 2, 5]))
    a = hermitian(rng, spectrum, is_complex)
    given = a.astype(np.complex64 if is_complex else np.float32)
    values, has_inverse = np.linalg.eigvalsh(given.astype(a.dtype)), rng.random() < 0.5
    sigma = rng.choice(values) + 0.01 * rng.normal() * np.ptp(values) + 1e-3 * abs(values).max()
    said += [spectrum, k, "OPinv" * has_inverse, "complex" * is_complex]
    inverse = np.linalg.inv(given.astype(a.dtype) - sigma * np.eye(len(a))).astype(given.dtype)
    w, v = irqi.eigsh(as_operator(given), k, sigma=sigma, OPinv=as_operator(inverse) if has_inverse else None)
    ours, theirs = np.sort(abs(w.astype(float) - sigma)), np.sort(abs(values - sigma))[:k]
    slack = 1e-5 * abs(a).sum(axis=1).max()
    assert abs(ours - theirs).max() <= slack, f"{ours} for {theirs}"
    assert np.linalg.norm(a @ v - v * w, axis=0).max() <= slack, "a large residual"
    assert abs(v.conj().T @ v - np.eye(k)).max() <= 1e-5, "not orthonormal"


def call_resumed(rng: Rng, said: list[Any]) -> None:
    spectrum, which, k = rng.choice(list(SPECTRA)), rng.choice(list(TARGETS)), int(rng.integers(1, 12))
    block, stops = rng.choice([0, 0, 2, 3]) or None, np.sort(rng.integers(30, 200, 3))
    said += [spectrum, which, k, block, stops]
    a = hermitian(rng, spectrum, rng.random() < 0.25)
    with tempfile.TemporaryDirectory() as folder:
        for limit in (*stops, None):
            r = irqi.solve(as_operator(a), count=k, target=TARGETS[which], block=block, max_matvecs=limit,
                           checkpoint=f"{folder}/checkpoint")
            if r.converged:
                check_pairs(a, which, k, (r.eigenvalues, r.vectors), 0, 2e-12)
    if not r.converged:
        raise irqi.ArpackNoConvergence(r.reason, [], [])


def bands(rng: Rng, n: int) -> np.ndarray:
    centres, widths = rng.uniform(-1, 1, 5), 10 ** rng.uniform(-2.5, -0.5, 5)
    band = rng.integers(5, size=n)
    return centres[band] + widths[band] * rng.uniform(-1, 1, n)


def bunched(rng: Rng, n: int) -> np.ndarray:
    values = np.repeat(rng.normal(size=n), rng.integers(1, rng.choice([3, 7, 20]), n))[:n]
    return values + rng.choice([0, 1]) * 10 ** rng.uniform(-14, -4) * rng.normal(size=n)


INNER_SPECTRA: dict[str, Callable[[Rng, int], np.ndarray]] = {
    "normal": lambda rng, n: rng.normal(size=n),
    "even": lambda rng, n: np.linspace(-1, 1, n),
    "symmetric": lambda rng, n: np.ravel(np.outer(np.repeat(rng.random(n), rng.integers(1, 5)), [1, -1]))[:n],
    "bands": bands,
    "bunched": bunched,
    "flat_band": lambda rng, n: np.where(rng.random(n) < 0.03, rng.normal(), rng.normal(size=n)),
    "tailed": lambda rng, n: rng.standard_t(4, n),
    "stiff": lambda rng, n: rng.random(n) ** 2 + rng.choice([0, 100])}


def sparse_pencil(rng: Rng, values: np.ndarray, mass: str, is_complex: bool) -> tuple[Any, Any]:
    """S* diag(values) S and S* S, where S turns random pairs of rows twice, and then skews or scales them."""
    n = len(values)
    s = sp.eye(n, format="csr")
    for _ in range(2):
        angle = rng.uniform(0, 7, n // 2)
        cosine, sine = np.cos(angle), np.sin(angle) * (np.exp(7j * rng.random(n // 2)) if is_complex else 1)
        s = s[:, rng.permutation(n)] @ sp.bmat([[sp.diags(cosine), sp.diags(-sine.conj())],
                                                [sp.diags(sine), sp.diags(cosine)]], format="csr")
    skew = sp.eye(n) + sp.eye(n, k=1) * (0.25 if mass == "consistent" else 0)
    skew = skew @ sp.diags(10 ** rng.uniform(-1, 1, n)) if mass != "none" else skew
    a = (s @ skew).conj().T @ sp.diags(values) @ (s @ skew)
    return (a + a.conj().T) / 2, None if mass == "none" else sp.csr_matrix(skew.T @ skew)


def call_inside(rng: Rng, said: list[Any]) -> None:
    """Targets and intervals without a factor, on spectra that are known. Some runs are stopped and resumed."""
    spectrum, mass = rng.choice(list(INNER_SPECTRA)), rng.choice(["none"] * 6 + ["diagonal"] * 2 + ["consistent"])
    n = 2 * int(rng.integers(150, 250) if mass == "consistent" else rng.integers(300, 900))
    values = np.sort(INNER_SPECTRA[spectrum](rng, n))
    a, m = sparse_pencil(rng, values, mass, rng.random() < 0.25)
    k = int(rng.choice([2, 5, 12, 30] + [70, 200, 350] * (mass != "consistent")))
    first, size = int(rng.integers(n - k)), abs(values).max()
    sigma = rng.choice([values[first], rng.uniform(values[0], values[-1]), np.median(values)])
    options: dict[str, Any] = {"precond": "none", "certify": "off", "block": rng.choice([0, 4, 8, 8]) or None,
                               "tol": rng.choice([0, 0, 0, 1e-9, 1e-6]) or None, "seed": int(rng.integers(1, 99)),
                               "xi": 1 if rng.random() < 0.1 else None}
    slack = 30 * (options["tol"] or 1e-12) * size
    if rng.random() < 0.4:
        low, high = np.sort([values[first], values[first + k]] + 1e-3 * size * rng.normal(size=2))
        if rng.random() < 0.25:
            low, high = values[first] + size * 10 ** rng.uniform(-10, -4) * np.array([-1, 1])
            slack = min(slack, max((high - low) / 4, 1e-11 * size))
        options["interval"] = (-np.inf if first < 20 else low, high)
        surely = values[(values > options["interval"][0] + slack) & (values < high - slack)]
        possibly = values[(values > options["interval"][0] - slack) & (values < high + slack)]
    else:
        side = rng.choice(["both", "both", "above", "below"])
        ahead = {"both": abs(values - sigma), "above": values - sigma, "below": sigma - values}[side]
        side = "both" if (ahead > slack).sum() < k or abs(ahead).min() <= slack else side
        ahead = abs(values - sigma) if side == "both" else np.where(ahead > 0, ahead, np.inf)
        options.update(target=sigma, count=k, side=side)
        radius = np.sort(ahead)[k - 1]
        surely, possibly = values[ahead < radius - slack], values[ahead <= radius + slack]
    stops = sorted(rng.integers(3000, 30000, 2)) if rng.random() < 0.2 else []
    said += [spectrum, mass, n, a.dtype, options, stops]
    with tempfile.TemporaryDirectory() as folder:
        for limit in (*stops, None):
            r = irqi.solve(a, m, max_matvecs=limit, max_time=20,
                           checkpoint=f"{folder}/checkpoint" if stops else None, **options)
    if not r.converged:
        raise irqi.ArpackNoConvergence(r.reason, [], [])
    assert len(r.eigenvalues) == options.get("count", len(r.eigenvalues))
    assert is_part(surely, np.sort(r.eigenvalues), slack), "an eigenvalue is missing"
    assert is_part(np.sort(r.eigenvalues), possibly, slack), "an eigenvalue is not wanted"
    gram = r.vectors.conj().T @ (r.vectors if m is None else m @ r.vectors)
    assert abs(gram - np.eye(len(gram))).max(initial=0) <= 1e-9, "not orthonormal"


def call_on_ends(rng: Rng, said: list[Any]) -> None:
    """Under a loose tol, an interval that ends on eigenvalues, or one side of an eigenvalue."""
    spectrum, mass = rng.choice(["normal", "even", "symmetric"]), rng.choice(["none", "none", "diagonal", "consistent"])
    n, k = 2 * int(rng.integers(100, 250)), int(rng.integers(1, 9))
    values = np.sort(INNER_SPECTRA[spectrum](rng, n))
    a, m = sparse_pencil(rng, values, mass, rng.random() < 0.25)
    first = rng.choice([0, n - k, rng.integers(n - k)])
    low, high = values[first], values[first + k - 1]
    goal = rng.choice(np.array([{"interval": (low if first else -np.inf, high if first + k < n else np.inf)},
                                {"target": low, "side": "above", "count": k},
                                {"target": high, "side": "below", "count": k}]))
    options = {"tol": rng.choice([1e-4, 1e-6, 1e-8]), "precond": rng.choice(["auto", "none", "jacobi", "multilevel"]),
               "precision": rng.choice(["auto", "mixed"]), "certify": rng.choice(["auto", "off"]), **goal}
    said += [spectrum, mass, n, a.dtype, options]
    r = irqi.solve(a, m, max_time=20, **options)
    if not r.converged:
        raise irqi.ArpackNoConvergence(r.reason, [], [])
    for end in [goal["target"]] if "side" in goal else [low, high]:
        assert (abs(r.eigenvalues - end) <= r.error_bounds + 1e-13).any(), f"{end} is missing"
    assert "side" in goal or len(r.eigenvalues) == ((low <= values) & (values <= high)).sum(), "a copy is missing"


def is_part(some: np.ndarray, others: np.ndarray, slack: float) -> bool:
    """Whether each of `some` has a match of its own. Both ascend."""
    rest = iter(others)
    return all(any(abs(other - value) <= slack for other in rest) for value in some)


def call_svds(rng: Rng, said: list[Any]) -> None:
    n, k, is_complex = int(rng.integers(160, 220)), int(rng.integers(1, 9)), rng.random() < 0.25
    which, form = rng.choice(["LM", "SM"]), rng.choice(["dense", "sparse", "operator"])
    shape = rng.choice(["even", "graded", "copies", "deficient"])
    said += [shape, form, which, k, "complex" * is_complex]
    s = rng.uniform(0.3, 1, n) * (1 if which == "SM" else 0.1)
    if shape == "copies":
        s[:12] = np.repeat(rng.uniform(0.1, 0.3, 4), 3)
    elif shape == "deficient":
        s[:4] = 0
        s = s if which == "SM" else np.where(s > 0, 0, rng.uniform(0.1, 1, n))
    elif shape == "graded":
        s = np.r_[10 ** rng.uniform(-11, -1, 6), s[6:]] if which == "SM" else 10 ** -np.minimum(1.4 * np.arange(n), 20)
    rows = n + int(rng.choice([0, 1, 100]))
    a = (orthonormal(rng, rows, n, is_complex) * s) @ orthonormal(rng, n, n, is_complex).conj().T
    a = (a if rng.random() < 0.5 else a.conj().T) * 10.0 ** rng.integers(-20, 20)
    operand = {"dense": a, "sparse": sp.csr_array(a), "operator": sp.linalg.aslinearoperator(a)}[form]
    u, ours, vh = irqi.svds(operand, k, which=which)
    values = scipy.linalg.svdvals(a)[::-1]
    theirs = values[:k] if which == "SM" else values[-k:]
    assert (abs(ours - theirs) <= 1e-10 * theirs + 1e-13 * values[-1]).all(), f"{np.c_[ours, theirs] / values[-1]}"
    residuals = abs(a @ vh.conj().T - u * ours).max(), abs(u.conj().T @ a - ours[:, None] * vh).max()
    assert max(residuals) <= 1e-7 * values[-1], f"residuals of {np.array(residuals) / values[-1]}"
    assert max(abs(u.conj().T @ u - np.eye(k)).max(), abs(vh @ vh.conj().T - np.eye(k)).max()) <= 1e-10


def call_sequence(rng: Rng, said: list[Any]) -> None:
    """A grid of springs, a few of whose rows are oscillators that drift down through the wanted modes."""
    side, k = int(rng.integers(12, 22)), int(rng.integers(1, 14))
    change, free = rng.choice([1e-3, 1e-2, 0.2]), rng.random() < 0.3
    options = {"count": k, "target": rng.choice(["smallest", "0", "largest"]), "certify": rng.choice(["off", "auto"]),
               "precond": rng.choice(["factor", "multilevel"]), "tol": rng.choice([0, 1e-9]) or None}
    said += [side, change, "free" * free, options]
    path = sp.diags([1, -1], [0, 1], (side - 1, side))
    edges = sp.vstack([sp.kron(path, sp.eye(side)), sp.kron(sp.eye(side), path)])
    springs, masses, solver = np.ones(edges.shape[0]), np.ones(side**2), irqi.Solver(**options)
    oscillators = rng.uniform(0.05, 1, 3)
    for _ in range(5):
        grid = edges.T @ sp.diags(springs) @ edges + sp.diags(1.0 * (np.arange(side**2) < side * (not free)))
        a, m = sp.block_diag([grid, sp.diags(oscillators)]), sp.diags(np.r_[masses, 1, 1, 1])
        r = solver.solve(a, m)
        if not r.converged:
            raise irqi.ArpackNoConvergence(r.reason, [], [])
        which = "LA" if options["target"] == "largest" else "SA"
        theirs = chosen(scipy.linalg.eigvalsh(a.toarray(), m.toarray()), which, k)
        assert abs(np.sort(r.eigenvalues) - theirs).max() <= 1e-8, f"{r.eigenvalues} for {theirs}"
        springs, masses = (x * (1 + change * rng.uniform(-1, 1, len(x))) for x in (springs, masses))
        oscillators *= rng.choice([1, 0.99, 0.5], 3)


FAMILIES = (call_eigsh, call_eigsh, call_eigsh, call_eigsh, call_resumed, call_svds, call_sequence, call_shifted,
            call_inside, call_on_ends)


def try_seed(seed: int) -> str:
    family, began = FAMILIES[seed % len(FAMILIES)], time.monotonic()
    said: list[Any] = []
    verdict, cause = "right", ""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", irqi.IrqiWarning)
            family(np.random.default_rng(seed), said)
    except irqi.ArpackNoConvergence as error:
        verdict, cause = "not converged", str(error)
    except (AssertionError, irqi.Error) as error:
        verdict, cause = "wrong", repr(error)
    seconds = time.monotonic() - began
    if verdict != "right" or seconds > 5:
        print(f"{verdict}: seed {seed} {family.__name__}", *said, f"{seconds:.1f} s", " ".join(cause.split())[:400],
              flush=True)
    return verdict


def main(first: int = 0, count: int = 4000) -> int:
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        tally = Counter(pool.map(try_seed, range(first, first + count), chunksize=4))
    fails = tally["wrong"] > 0 or tally["not converged"] > 0.01 * count
    print(f"calls: {count} runs, {tally['wrong']} wrong, {tally['not converged']} not converged:",
          "FAILED" if fails else "passed")
    return int(fails)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
