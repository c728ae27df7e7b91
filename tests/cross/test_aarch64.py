"""A build for aarch64, under qemu."""
import re
import subprocess

import pytest

QEMU = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]


@pytest.fixture(autouse=True)
def libraries(irqi, monkeypatch):
    monkeypatch.setenv("QEMU_SET_ENV", f"LD_LIBRARY_PATH={irqi.build}/sysroot/lib")
    monkeypatch.setenv("QEMU_CPU", "neoverse-n1")


@pytest.mark.parametrize("name", ["test_kernels", "test_factor"])
def test_unit(irqi, name):
    done = subprocess.run([*QEMU, irqi.build / "tests" / name], capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


@pytest.mark.parametrize("precond", ["factor", "none"])
def test_the_command_solves(irqi, laplacian, precond):
    result = irqi.solve("--model", "laplace2d 20 21", "-k", 4, "--precond", precond, launcher=QEMU)
    assert result["kernels"] == "portable" and result["certified"]
    assert result["eigenvalues"] == pytest.approx(laplacian(20, 21)[:4], abs=1e-13)
