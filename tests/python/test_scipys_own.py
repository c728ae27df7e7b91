"""SciPy's tests of eigsh and svds, run from where they are installed, with irqi's in their place."""
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import irqi

theirs = pytest.importorskip("scipy.sparse.linalg._eigen.arpack.tests.test_arpack")
their_svds = pytest.importorskip("scipy.sparse.linalg._eigen.tests.test_svds")
pytestmark = [pytest.mark.large, pytest.mark.filterwarnings("ignore")]
FAILS_ON_PURPOSE = "test_symmetric_no_convergence"
NAMES = [name for name in dir(theirs)
         if name.startswith(("test_symmetric", "test_hermitian", "test_eigsh")) and name != FAILS_ON_PURPOSE]


@pytest.mark.parametrize("name", [*NAMES, "test_parallel_threads", "test_reentering"])
def test_of_scipy(monkeypatch, name):
    calls = []
    monkeypatch.setattr(theirs, "eigsh", lambda *args, **options: calls.append(1) or irqi.eigsh(*args, **options))
    getattr(theirs, name)()
    assert calls


def test_the_call_that_scipy_expects_to_run_out_of_steps_gets_its_answer(monkeypatch):
    def checked(a, k, **options):
        assert irqi.eigsh(a, k, **options)[0] == pytest.approx(np.linalg.eigvalsh(a)[-k:], rel=1e-12)
        return None, None
    monkeypatch.setattr(theirs, "eigsh", checked)
    with pytest.raises(AssertionError, match="Spurious no-error exit"):
        getattr(theirs, FAILS_ON_PURPOSE)()


@pytest.mark.parametrize("few_columns", [None, -1000], ids=["as_it_is", "never_by_lapack"])
def test_only_the_tests_of_svds_that_the_manual_lists_fail(tmp_path, few_columns):
    """Their matrices are so small that LAPACK would take nearly all."""
    (tmp_path / "swap.py").write_text(f"""import irqi, scipy.sparse.linalg
scipy.sparse.linalg.svds = irqi.svds
irqi._svds.FEW_COLUMNS = {few_columns} or irqi._svds.FEW_COLUMNS
""")
    done = subprocess.run([sys.executable, "-B", "-m", "pytest", "-q", "-p", "swap", "-p", "no:cacheprovider", "-rf",
                           "--tb=no", "-k", "ARPACK or once", their_svds.__file__],
                          cwd=tmp_path, capture_output=True, text=True, timeout=200)
    manual = (Path(__file__).resolve().parents[2] / "docs/python.md").read_text()
    failed = set(re.findall(r"^FAILED \S+::(test_\w+)", done.stdout, re.MULTILINE))
    assert failed == set(re.findall(r"`(test_svd\w+)`", manual)), done.stdout
    assert int(re.search(r"(\d+) passed", done.stdout)[1]) > 100
