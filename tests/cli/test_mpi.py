"""irqi-mpi against irqi."""
import copy
import json
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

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
    (["--model", "laplace2d 5", "--checkpoint", "c"], "checkpoint"), (["--matrix", "complex"], "real matrices"),
    (["--model", "laplace2d 5", "--json", "no/folder"], "cannot write"), (["--matrix", "text"], "irqi convert"),
    (["--matrix", "skewed"], "not symmetric")])
def test_what_cannot_be_honoured_ends_all_ranks_with_one_message(mpi, arguments, words):
    a = writers.random_hermitian(1)
    Path("complex").write_bytes(writers.petsc(a))
    Path("skewed").write_bytes(writers.petsc(a.imag))
    Path("text").write_bytes(writers.matrix_market(a))
    assert mpi.refusal(*arguments, launcher=ranks(2)).count(words) == 1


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
