"""A build for aarch64, under qemu."""
import re
import subprocess

import pytest

QEMU = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]


@pytest.fixture(autouse=True)
def libraries(irqi, monkeypatch):
    monkeypatch.setenv("QEMU_SET_ENV", f"LD_LIBRARY_PATH={irqi.build}/sysroot/lib")
    monkeypatch.setenv("QEMU_CPU", "neoverse-n1")


def test_the_kernels_match_plain_loops(irqi):
    done = subprocess.run([*QEMU, irqi.build / "tests/test_kernels"], capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


@pytest.mark.parametrize("precond, target", [("factor", 0), ("factor", 2.5), ("none", 0), ("multilevel", 0)])
def test_the_command_solves(irqi, laplacian, precond, target):
    result = irqi.solve("--model", "laplace2d 20 21", "-k", 4, "--precond", precond, "--target", target, launcher=QEMU)
    nearest = sorted(laplacian(20, 21), key=lambda value: abs(value - target))[:4]
    assert result["kernels"] == "portable" and result["certified"]
    assert sorted(result["eigenvalues"]) == pytest.approx(sorted(nearest), abs=1e-13)


@pytest.mark.parametrize("precision", ["double", "float"])
def test_the_kernels_are_vectorized(irqi, precision):
    """The assembly of a front only scatters, for which NEON has no instruction."""
    kernels = [path for path in irqi.root.glob("src/*/*_kernel.c") if path.stem != "assembly_kernel"]
    assert kernels
    for source in kernels:
        compiled = irqi.build / "obj" / source.parent.name / f"{source.stem}.portable.{precision}.o"
        code = subprocess.run(["aarch64-linux-gnu-objdump", "-d", compiled], capture_output=True, text=True).stdout
        assert re.search(r"\tfml[as]\tv\d+\.(2d|4s)", code), f"{source.name} has no multiply-add of vectors"
