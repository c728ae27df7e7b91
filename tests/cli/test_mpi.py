"""irqi-mpi against irqi."""
import copy
import json
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import elements
import writers


@pytest.fixture
def mpi(irqi, mpi_environment):
    program = copy.copy(irqi)
    program.program = irqi.build / "irqi-mpi"
    if not program.program.exists():
        pytest.skip("this build has no irqi-mpi")
    return program


def ranks(count):
    return ["mpirun", "-n", str(count)]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_ranks_agree_with_irqi(irqi, mpi, count):
    a = writers.random_hermitian(0, 90)
    Path("a.petsc").write_bytes(writers.petsc(a, vector=True))
    irqi.run("convert", "--model", "laplace2d 9 10", "m.petsc")
    for problem in (["--model", "laplace3d 9 10 12", "--precond", "incomplete", "--count", 2],
                    ["--matrix", "a.petsc", "--mass", "m.petsc", "--target", "largest", "--precond", "jacobi"],
                    ["--matrix", "a.petsc", "--target", 0.5, "--count", 3]):
        serial = irqi.solve(*problem)
        spread = mpi.solve(*problem, "--vectors", "x.npy", launcher=ranks(count))
        assert spread["eigenvalues"] == pytest.approx(serial["eigenvalues"], abs=1e-12)
        assert spread.keys() == serial.keys() and spread["nnz"] == serial["nnz"] and spread["ranks"] == count
    x = np.load("x.npy")
    assert abs(a @ x - x * spread["eigenvalues"]).max() < 1e-12 * spread["norm1"]


@pytest.mark.parametrize("arguments, words", [
    (["--model", "laplace2d 5", "--checkpoint", "c"], "checkpoint"), (["--matrix", "short"], "truncated"),
    (["--model", "laplace2d 5", "--json", "no/folder"], "cannot write"), (["--matrix", "text"], "irqi convert"),
    (["--matrix", "skewed"], "not symmetric"), (["--matrix", "upper"], "SBAIJ")])
def test_what_cannot_be_honoured_ends_all_ranks_with_one_message(mpi, arguments, words):
    a = writers.random_hermitian(1)
    Path("short").write_bytes(writers.petsc(a)[:-3])
    Path("skewed").write_bytes(writers.petsc(a.imag))
    Path("upper").write_bytes(writers.petsc(sp.triu(a)))
    Path("text").write_bytes(writers.matrix_market(a))
    assert mpi.refusal(*arguments, launcher=ranks(2)).count(words) == 1


def test_any_object_may_follow_the_matrix(mpi, laplacian):
    index_set = np.array([1211218, 3, 0, 1, 2], ">i4").tobytes()
    Path("a").write_bytes(writers.petsc(writers.chain(9)) + index_set)
    assert mpi.solve("a", launcher=ranks(2))["eigenvalues"] == pytest.approx(laplacian(9)[:1])


def test_a_failure_on_one_rank_ends_the_job(mpi):
    problem = ["--model", "laplace3d 30"]
    done = mpi.run(*problem, "--memory", "1M", launcher=[*ranks(1), mpi.program, *problem, ":", "-n", "1"], status=1)
    assert "rank 1" in done.stderr and "budget" in done.stderr


def test_a_signal_to_one_rank_ends_all_with_the_best_pair(mpi):
    process = subprocess.Popen([*ranks(2), mpi.program, "--model", "laplace2d 900", "--json", "out.json"],
                               stderr=subprocess.PIPE, text=True)
    assert any(line.startswith("irqi ") for line in iter(process.stderr.readline, ""))
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    os.kill(int(children[-1]), signal.SIGTERM)
    assert process.wait(60) == 3
    assert json.loads(Path("out.json").read_text())["status"] == "interrupted"


def test_complex_matrices_with_a_real_mass(irqi, mpi):
    a, m = writers.random_hermitian(1, 60), sp.csr_matrix(writers.chain(60) + sp.eye(60))
    Path("a").write_bytes(writers.petsc(a))
    Path("m").write_bytes(writers.petsc(m))
    for problem in (["--model", "magnetic 12", "--precond", "multilevel"], ["--matrix", "a", "--mass", "m"]):
        serial = irqi.solve(*problem, "--count", 3)
        spread = mpi.solve(*problem, "--count", 3, "--vectors", "x.npy", launcher=ranks(2))
        assert spread["eigenvalues"] == pytest.approx(serial["eigenvalues"], abs=1e-12)
        assert spread["norm1"] == pytest.approx(serial["norm1"])
    x = np.load("x.npy")
    assert abs(a @ x - m @ x * spread["eigenvalues"]).max() < 1e-11 * spread["norm1"]


@pytest.mark.parametrize("penalty", [0, 1e30])
def test_a_large_pencil_gets_gamg_and_its_rows_are_equilibrated(irqi, mpi, penalty):
    mesh = elements.box(50, 57)
    k, m = elements.diffusion(mesh, fixed=False)
    Path("k").write_bytes(writers.petsc(sp.csr_matrix(k + sp.diags(penalty * mesh.on_wall))))
    Path("m").write_bytes(writers.petsc(m))
    problem = ["--matrix", "k", "--mass", "m", "--count", 4]
    spread = mpi.solve(*problem, launcher=ranks(2))
    assert spread["eigenvalues"] == pytest.approx(irqi.solve(*problem)["eigenvalues"], abs=1e-9)
    assert spread["settings"]["precond"] == "multilevel" and spread["matvecs"] < 1500


def test_gamg_is_told_the_nodes_of_a_solid(irqi, mpi):
    for name, matrix in zip("km", elements.solid(7)):
        Path(name).write_bytes(writers.petsc(sp.csr_matrix(matrix)))
    problem = ["--matrix", "k", "--mass", "m", "--count", 4]
    spread = mpi.solve(*problem, launcher=ranks(2))
    assert spread["eigenvalues"] == pytest.approx(irqi.solve(*problem)["eigenvalues"], rel=1e-9)
    assert spread["matvecs"] < 1300


def test_ranks_on_one_host_share_its_memory_and_are_counted(mpi, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "600")
    done = mpi.run("--model", "laplace2d 9", "--json", "-", launcher=ranks(3))
    assert json.loads(done.stdout)["settings"]["memory"] == 200 << 20 and "3 ranks" in done.stderr.splitlines()[0]
