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


@pytest.mark.parametrize("name", UNITS)
def test_unit(irqi, name):
    run(irqi.build / "tests" / name)


def test_random_problems_agree_with_dense_lapack(irqi):
    irqi.need("LIBARCHIVE")
    run(sys.executable, irqi.root / "tests/sweep.py", irqi.program, "--count", "50", "--order", "200", "--routes",
        "default,products,factor" if irqi.has("mumps") else "default")


@pytest.mark.parametrize("name", ["bcspwr08", "can_1054", "1138_bus"])
def test_real_matrix_agrees_with_dense_lapack(irqi, name):
    path = data_folder() / f"{name}.mtx"
    values = np.linalg.eigvalsh(scipy.io.mmread(path).toarray())
    found = irqi.solve("--matrix", path, "--count", 3)["eigenvalues"]
    assert found == pytest.approx(values[:3], abs=1e-13 * values[-1])


def test_the_papers_first_table_agrees_with_the_reference_counts(irqi):
    run(sys.executable, irqi.root / "tests/paper.py", irqi.program, data_folder(), "paper", "bcspwr08")


@pytest.mark.parametrize("seed, order, route, extra", [
    (895, 1500, "products", ""), (3800, 500, "factor", "--m=10"), (3550, 500, "default", "--precond=incomplete")],
    ids=["spurious_ritz_value", "cluster_across_the_boundary", "weak_preconditioner"])
def test_hard_clusters(irqi, seed, order, route, extra):
    irqi.need("mumps")
    run(sys.executable, irqi.root / "tests/sweep.py", irqi.program, f"--first={seed}", "--count=1", f"--order={order}",
        f"--routes={route}", f"--extra={extra}")
