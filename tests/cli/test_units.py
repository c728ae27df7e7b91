"""The C test programs, a slice of the random sweep, and the real matrices if IRQI_DATA names them."""
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

UNITS = sorted(path.stem for path in (Path(__file__).parent.parent / "unit").glob("test_*.c"))


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


def data_folder():
    if not os.environ.get("IRQI_DATA"):
        pytest.skip("IRQI_DATA names no folder of matrices")
    return Path(os.environ["IRQI_DATA"])


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.large] * (name == "test_stops"))
                                  for name in UNITS])
def test_unit(irqi, name):
    run(irqi.build / "tests" / name)


@pytest.mark.parametrize("first, routes", [(0, "default,products,factor,multilevel"),
                                           (1000000, "default,unproved,factor")], ids=["regular", "varied"])
def test_random_problems_agree_with_dense_lapack(irqi, first, routes):
    irqi.need("LIBARCHIVE")
    run(sys.executable, irqi.root / "tests/sweep.py", irqi.program, f"--first={first}", "--count=30", "--order=200",
        f"--routes={routes}", "--seconds=60")


@pytest.mark.parametrize("name", ["bcspwr08", "can_1054", "1138_bus"])
def test_real_matrix_agrees_with_dense_lapack(irqi, name):
    path = data_folder() / f"{name}.mtx"
    values = np.linalg.eigvalsh(scipy.io.mmread(path).toarray())
    found = irqi.solve("--matrix", path, "--count", 3)["eigenvalues"]
    assert found == pytest.approx(values[:3], abs=1e-13 * values[-1])


@pytest.mark.large
def test_the_papers_first_table_agrees_with_the_reference_counts(irqi):
    run(sys.executable, irqi.root / "tests/paper.py", irqi.program, data_folder(), "paper", "bcspwr08")


@pytest.mark.parametrize("seed, route", [(42, "products"), (862, "products"), (381, "factor"), (874, "factor"),
                                         (751, "default")],
                         ids=["hidden_by_the_diagonal", "two_hidden", "far_pole_after_copies", "other_side_of_a_slice",
                              "cluster_at_the_bound"])
def test_hard_problems(irqi, seed, route):
    irqi.need("LIBARCHIVE")
    run(sys.executable, irqi.root / "tests/sweep.py", irqi.program, f"--first={seed}", "--count=1", "--order=400",
        f"--routes={route}")


@pytest.mark.large
def test_levels_built_inside_the_spectrum_do_not_hide_its_end(irqi):
    irqi.need("LIBARCHIVE")
    run(sys.executable, irqi.root / "tests/sweep.py", irqi.program, "--first=464", "--count=1", "--routes=multilevel")


@pytest.mark.parametrize("seed", [1001143, 1014793, 1001790, 1008990, 1014077, 1014324, 1013656, 1000880],
                         ids=["slice_past_the_finite_ones", "null_vector_printed_positive", "pole_far_above_the_values",
                              "outlier_passed_by_the_pole", "pole_on_copies", "link_to_a_massless_row",
                              "only_penalties_left", "outliers_far_below_the_bulk"])
def test_hard_degenerate_problems(irqi, seed):
    run(sys.executable, irqi.root / "tests/sweep.py", irqi.program, f"--first={seed}", "--count=1",
        "--routes=default,unproved", "--seconds=60")


@pytest.mark.parametrize("seed", [18064, 18491])
def test_a_run_past_an_invariant_subspace_keeps_its_eigenvalues(irqi, seed):
    irqi.need("LIBARCHIVE")
    run(sys.executable, irqi.root / "tests/sweep.py", irqi.program, f"--first={seed}", "--count=1", "--routes=products")
