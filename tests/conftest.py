"""Fixtures that all the Python tests share."""
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("IRQI_BUILD", ROOT / "build"))


def pytest_configure(config):
    config.addinivalue_line("markers", "large: too slow for the sanitized and the minimal build")


class Irqi:
    """Runs the command in the test's own folder."""
    root, build, program = ROOT, BUILD, BUILD / "irqi"

    def run(self, *arguments, status=0, launcher=(), **options):
        done = subprocess.run([*launcher, self.program, *map(str, arguments)], capture_output=True, timeout=300,
                              **options)
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode(errors="replace")
        assert status is None or done.returncode == status, done.stderr[-2000:]
        return done

    def solve(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--json", "-", **options).stdout)

    def load(self, name):
        return json.loads(Path(name).read_text())

    def refusal(self, *arguments, **options):
        return self.run(*arguments, status=2, **options).stderr

    def start(self, *arguments):
        """Returns once the solve is under way."""
        process = subprocess.Popen([self.program, *map(str, arguments)], stderr=subprocess.PIPE, text=True)
        assert process.stderr.readline().startswith("irqi ")
        return process

    def objects(self, folder):
        """Those of a folder of src, without any that an earlier build left behind."""
        return [path for source in sorted(ROOT.glob(f"src/{folder}/*.c"))
                for path in (BUILD / "obj" / source.parent.name).glob(f"{source.stem}.*o")]

    def has(self, feature):
        return feature in (BUILD / "flags").read_text()

    def need(self, feature):
        if not self.has(feature):
            pytest.skip(f"this build has no {feature}")


@pytest.fixture
def irqi(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Irqi()


@pytest.fixture
def laplacian():
    """The closed-form spectrum of the Dirichlet Laplacian on a grid, ascending."""
    def spectrum(*sizes):
        total = np.zeros(1)
        for n in sizes:
            total = np.add.outer(total, 4 * np.sin(np.arange(1, n + 1) * np.pi / (2 * n + 2)) ** 2).ravel()
        return np.sort(total)
    return spectrum


@pytest.fixture
def mpi_environment(monkeypatch):
    """Open MPI on this machine's loopback alone."""
    for name, value in {"ALLOW_RUN_AS_ROOT": "1", "ALLOW_RUN_AS_ROOT_CONFIRM": "1", "MCA_btl": "self,vader",
                        "MCA_pml": "ob1", "MCA_oob_tcp_if_include": "lo", "MCA_rmaps_base_oversubscribe": "1",
                        "MCA_mpi_yield_when_idle": "1"}.items():
        monkeypatch.setenv("OMPI_" + name, value)
