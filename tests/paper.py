"""The paper's four tables beside ours, and its two figures: paper.py IRQI DATA OUT [MATRIX...]

Fails if a reference count from an independent NumPy implementation lies outside our spread between
starts by more than one step for each inner solve.
"""
import json
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

DECKS = Path(__file__).resolve().parent.parent / "inputs/paper"
SEEDS = range(1, 10)
XI_POLICIES = {"exact": "--policy=exact", "decreasing": "--policy=decreasing",
               "xi=0.1": "--xi=0.1", "xi=1": "--xi=1", "xi=5": "--xi=5"}

# Total inner steps under decreasing and xi = 0.1, 1 and 5; then by m. The paper solved `exact` directly.
PAPER = {
    "bcspwr08": ([1003, 300, 87, 87], {5: 550, 10: 210, 15: 150, 20: 140, 30: 150}),
    "can_1054": ([432, 207, 107, 101], {5: 550, 10: 210, 15: 150, 20: 140, 30: 150}),
    "lshp3025": ([1512, 955, 402, 535], {10: 2680, 20: 1100, 30: 900, 40: 680, 50: 550, 60: 660}),
    "lshp3466": ([1717, 651, 424, 444], {10: 2780, 20: 1080, 30: 960, 40: 760, 50: 650, 60: 660})}
# The same four, then m = 10, 20 and 30: medians of five starts.
NUMPY = {"bcspwr08": [140, 80, 96, 95, 120, 120, 120], "can_1054": [171, 98, 114, 109, 180, 140, 150],
         "lshp3025": [702, 412, 452, 513, 2140, 1100, 750], "lshp3466": [760, 442, 486, 624, 2500, 1260, 900]}


def run(*command: Any) -> dict[str, Any]:
    done = subprocess.run([*map(str, command), "--json", "-"], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def table(irqi: str, data: Path, out: Path, name: str) -> bool:
    problem = [DECKS / f"{name}.deck", "--matrix", data / f"{name}.mtx", "--reference", out / f"{name}.npy"]
    reference = run(irqi, "--matrix", data / f"{name}.mtx", "--tol", 1e-15, "--vectors", out / f"{name}.npy")
    smallest = reference["eigenvalues"][0]
    policies = {**XI_POLICIES, **{f"m={m}": f"--m={m}" for m in PAPER[name][1]}}
    paper = dict(zip(list(policies)[1:], [*PAPER[name][0], *PAPER[name][1].values()]))
    numpy = dict(zip([*list(XI_POLICIES)[1:], "m=10", "m=20", "m=30"], NUMPY[name]))
    print(f"\n{name}: medians of {len(SEEDS)} starts; inner steps of each outer step for the first")
    print(f"{'policy':>10} {'outer':>6} {'inner':>6} {'spread':>11} {'NumPy':>6} {'paper':>6} {'max xi':>8}  steps")
    agrees = True
    for label, flag in policies.items():
        runs = [run(irqi, *problem, flag, "--seed", seed) for seed in SEEDS]
        inner = [result["inner_iterations"] for result in runs]
        outer = statistics.median(result["outer_iterations"] for result in runs)
        inside = min(inner) - outer <= numpy.get(label, inner[0]) <= max(inner) + outer
        strays = sum(abs(result["eigenvalues"][0] - smallest) > 1e-10 for result in runs)
        agrees &= inside
        steps = runs[0]["history"]
        print(f"{label:>10} {outer:6}",
              f"{statistics.median(inner):6} {f'{min(inner)}-{max(inner)}':>11} {numpy.get(label, ''):6}",
              f"{paper.get(label, ''):6} {max(step['xi'] for step in steps):8.1e} ",
              *([step["inner"] for step in steps] if label in XI_POLICIES else []),
              f"({strays} ended on another eigenvalue)" if strays else "", "" if inside else "OUTSIDE")
    run(irqi, "compare", *problem, "--report", out / f"{name}.html")
    return agrees


def main(arguments: list[str]) -> int:
    if len(arguments) < 3 or not arguments[1]:
        sys.exit(f"usage: make paper DATA=folder, where the folder holds {', '.join(PAPER)} as .mtx files")
    irqi, data, out = arguments[0], Path(arguments[1]), Path(arguments[2])
    out.mkdir(parents=True, exist_ok=True)
    agrees = [table(irqi, data, out, name) for name in arguments[3:] or PAPER]
    print(f"\nThe figures, residual against outer steps and xi against 1/sin(phi), are in {out}/*.html")
    return 0 if all(agrees) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
