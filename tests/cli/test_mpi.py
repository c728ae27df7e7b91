"""irqi-mpi against irqi."""
import copy
import json
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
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
    (["--model", "laplace2d 5", "--precision", "mixed"], "precision"), (["--matrix", "short"], "truncated"),
    (["--model", "laplace2d 5", "--json", "no/folder"], "cannot write"), (["--matrix", "text"], "irqi convert"),
    (["--matrix", "skewed"], "not symmetric"), (["--matrix", "upper"], "SBAIJ")])
def test_what_cannot_be_honoured_ends_all_ranks_with_one_message(mpi, arguments, words):
    a = writers.random_hermitian(1)
    Path("short").write_bytes(writers.petsc(a)[:-3])
    Path("skewed").write_bytes(writers.petsc(a.imag))
    Path("upper").write_bytes(writers.petsc(sp.triu(a)))
    Path("text").write_bytes(writers.matrix_market(a))
    assert mpi.refusal(*arguments, launcher=ranks(2)).count(words) == 1


@pytest.mark.parametrize("seed", [0, 1], ids=["real", "complex"])
def test_indices_of_either_width_are_read(mpi, seed):
    a = writers.random_hermitian(seed, 90)
    Path("a.petsc").write_bytes(writers.petsc(a, ">i8", vector=True))
    found = mpi.solve("a.petsc", "-k", 2, launcher=ranks(2))
    assert found["eigenvalues"] == pytest.approx(np.linalg.eigvalsh(a.toarray())[:2], abs=1e-12)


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
def test_gamg_serves_a_pencil_whose_rows_are_equilibrated(irqi, mpi, penalty):
    mesh = elements.box(50, 57)
    k, m = elements.diffusion(mesh, fixed=False)
    Path("k").write_bytes(writers.petsc(sp.csr_matrix(k + sp.diags(penalty * mesh.on_wall))))
    Path("m").write_bytes(writers.petsc(m))
    problem = ["--matrix", "k", "--mass", "m", "--count", 4]
    spread = mpi.solve(*problem, "--precond", "multilevel", launcher=ranks(2))
    assert spread["eigenvalues"] == pytest.approx(irqi.solve(*problem)["eigenvalues"], abs=1e-9)
    assert spread["settings"]["precond"] == "multilevel" and spread["matvecs"] < 1500


def test_gamg_is_told_the_nodes_of_a_solid(irqi, mpi):
    for name, matrix in zip("km", elements.solid(7)):
        Path(name).write_bytes(writers.petsc(sp.csr_matrix(matrix)))
    problem = ["--matrix", "k", "--mass", "m", "--count", 4]
    spread = mpi.solve(*problem, "--precond", "multilevel", launcher=ranks(2))
    assert spread["eigenvalues"] == pytest.approx(irqi.solve(*problem)["eigenvalues"], rel=1e-9)
    assert spread["matvecs"] < 1300


def test_ranks_on_one_host_share_its_memory_and_are_counted(mpi, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "600")
    done = mpi.run("--model", "laplace2d 9", "--json", "-", launcher=ranks(3))
    assert json.loads(done.stdout)["settings"]["memory"] == 200 << 20 and "3 ranks" in done.stderr.splitlines()[0]


def save_pencil(k, m=None):
    Path("k").write_bytes(writers.petsc(sp.csr_matrix(k)))
    if m is not None:
        Path("m").write_bytes(writers.petsc(sp.csr_matrix(m)))
    return ["--matrix", "k", *(["--mass", "m"] if m is not None else [])]


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_the_factor_and_the_proof_agree_with_irqi(irqi, mpi, count):
    """A singular mass; then a complex matrix, and an interval that takes several poles."""
    k, m = elements.membrane(14)
    lumped = sp.diags(m.diagonal() * (np.arange(k.shape[0]) % 3 > 0))
    for problem in ([*save_pencil(k, lumped), "--count", 7], ["--model", "magnetic 26", "--interval", "1,4"]):
        serial, spread = irqi.solve(*problem), mpi.solve(*problem, "--certify", "on", launcher=ranks(count))
        assert spread["eigenvalues"] == pytest.approx(serial["eigenvalues"], abs=1e-9)
        assert spread["certified"] and spread["settings"]["precond"] == "factor"
    assert len(serial["eigenvalues"]) > 150


def test_delayed_pivots_get_the_room_that_they_need(mpi, laplacian):
    found = mpi.solve("--model", "laplace2d 40 41", "--target", 4, "--count", 4, launcher=ranks(2))
    assert found["certified"]
    assert np.sort(abs(np.array(found["eigenvalues"]) - 4)) == pytest.approx(np.sort(abs(laplacian(40, 41) - 4))[:4])


def test_penalties_do_not_set_the_size_of_rows_without_a_diagonal(mpi):
    hard = np.arange(600) % 30 > 5
    a = sp.kronsum(writers.chain(30), writers.chain(20)) - 4 * sp.eye(600) + sp.diags(1e17 * hard)
    found = mpi.solve(*save_pencil(a), "--count", 3, launcher=ranks(2))
    assert found["eigenvalues"] == pytest.approx(np.linalg.eigvalsh(a.toarray()[~hard][:, ~hard])[:3])


def test_a_factor_that_does_not_fit_gives_way_to_gamg_unless_it_is_asked_for(irqi, mpi):
    problem = [*save_pencil(*elements.cavity(24)), "--count", 2, "--memory", "24M"]
    spread = mpi.solve(*problem, launcher=ranks(2))
    assert spread["settings"]["precond"] == "multilevel" and not spread["certified"]
    assert spread["eigenvalues"] == pytest.approx(irqi.solve(*problem[:-2])["eigenvalues"], rel=1e-9)
    assert mpi.run(*problem, "--precond", "factor", launcher=ranks(2), status=1).stderr.count("add memory") == 1


@pytest.mark.parametrize("ending", ["mtx", "npy", "csv", "npz", "mat"])
def test_scattered_rows_are_dealt_out_anew_and_come_back_in_their_order(mpi, ending):
    order = np.random.default_rng(0).permutation(2400)
    a = sp.csr_matrix(sp.kronsum(writers.chain(60), writers.chain(40)))[order][:, order]
    phases = sp.diags(np.exp(1j * order))
    a = phases @ a @ phases.conj()
    found = mpi.solve(*save_pencil(a), "--count", 3, "--vectors", f"x.{ending}", launcher=ranks(3))
    x = {"mtx": scipy.io.mmread, "npy": np.load, "npz": lambda name: np.load(name)["vectors"],
         "csv": lambda name: np.loadtxt(name, delimiter=",").view(complex),
         "mat": lambda name: scipy.io.loadmat(name)["vectors"]}[ending](f"x.{ending}")
    assert found["settings"]["reorder"] == "metis" and abs(x.conj().T @ x - np.eye(3)).max() < 1e-12
    assert abs(a @ x - x * found["eigenvalues"]).max() < 1e-11
    if ending == "npy":
        again = mpi.solve("k", "--count", 3, "--start", "x.npy", "--precond", "none", launcher=ranks(2))
        assert again["certified"] and again["matvecs"] < 100


@pytest.mark.parametrize("counts", [(2, 2), (3, 2), (1, 5)])
def test_a_checkpoint_resumes_on_any_number_of_ranks(mpi, laplacian, counts):
    problem = ["--model", "laplace2d 50 51", "--count", 200, "--reorder", "metis", "--checkpoint", "c"]
    mpi.run(*problem, "--max_matvecs", 420, launcher=ranks(counts[0]), status=3)
    done = mpi.run(*problem, "--json", "-", launcher=ranks(counts[1]))
    assert "with 112 pairs converged" in done.stderr
    assert json.loads(done.stdout)["eigenvalues"] == pytest.approx(laplacian(50, 51)[:200], abs=1e-12)
    assert "another problem" in mpi.refusal(*problem, "--model", "laplace2d 51 50", launcher=ranks(2))


def test_a_signal_with_a_checkpoint_ends_all_ranks_ready_to_resume(mpi, laplacian):
    problem = ["--model", "laplace2d 300 310", "--checkpoint", "c"]
    process = subprocess.Popen([*ranks(2), mpi.program, *problem], stderr=subprocess.PIPE, text=True)
    assert any(line.startswith("irqi ") for line in iter(process.stderr.readline, ""))
    os.kill(int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()[-1]), signal.SIGUSR1)
    assert process.wait(60) == 75
    done = mpi.run(*problem, "--json", "-", launcher=ranks(2))
    assert "resuming" in done.stderr
    assert json.loads(done.stdout)["eigenvalues"] == pytest.approx(laplacian(300, 310)[:1])


def test_the_filter_works_across_ranks_and_the_table_appears_once(mpi, laplacian):
    done = mpi.run("--model", "laplace2d 40 43", "--interval", "3,3.1", "--precond", "none", "--block", 4, "--verbose",
                   "--csv", "values.csv", launcher=ranks(2))
    values = laplacian(40, 43)
    assert "a filter of degree" in done.stderr and (done.stdout + done.stderr).count("error bound") == 1
    found = np.genfromtxt("values.csv", delimiter=",", names=True)["eigenvalue"]
    assert found == pytest.approx(values[(values >= 3) & (values <= 3.1)])


def test_null_vectors_that_a_and_m_share_are_left_out(irqi, mpi):
    """Three unknowns are each split into two, whose difference is free."""
    k, m = elements.membrane(9)
    n = k.shape[0]
    split = sp.hstack([sp.eye(n), sp.eye(n, format="csc")[:, [3, 40, 70]]])
    problem = [*save_pencil(split.T @ k @ split, split.T @ m @ split), "--count", 5]
    done = mpi.run(*problem, "--json", "-", launcher=ranks(3))
    assert json.loads(done.stdout)["eigenvalues"] == pytest.approx(irqi.solve(*problem)["eigenvalues"], abs=1e-9)
    assert "share 3 null vectors" in done.stderr


def test_signs_participation_and_shapes_agree_with_irqi(irqi, mpi):
    """The numbering is scattered, so that the rows are dealt out anew."""
    order = np.random.default_rng(1).permutation(90)
    Path("k.petsc").write_bytes(writers.petsc(sp.csr_matrix(writers.chain(90))[order][:, order]))
    Path("rows").write_text("".join(f"{i + 1}.2\n" for i in order))
    Path("m.obj").write_text("".join(f"v {x} 0 0\n" for x in range(90)))
    problem = ["k.petsc", "--mass_share", 0.95, "--dofs", "rows", "--mesh", "m.obj", "--reorder", "metis"]
    serial = irqi.solve(*problem, "--vectors", "1.npy", "--shapes", "1.vtu", "--report", "1.html")
    spread = mpi.solve(*problem, "--vectors", "3.npy", "--shapes", "3.vtu", "--report", "3.html", launcher=ranks(3))
    assert np.load("3.npy") == pytest.approx(np.load("1.npy"), abs=1e-9) and spread["certified"]
    assert abs(np.subtract(spread["participation_factors"], serial["participation_factors"])).max() < 1e-7
    pictures = [Path(name).read_text().partition('"modes":')[2].partition("]")[0] for name in ("1.html", "3.html")]
    assert pictures[0] and pictures[0] == pictures[1]
    read = pytest.importorskip("meshio").read
    assert read("3.vtu").point_data["mode_3"] == pytest.approx(read("1.vtu").point_data["mode_3"], abs=1e-9)


def test_a_partitioner_that_fails_names_the_way_around_it(mpi, monkeypatch, laplacian):
    """PETSc's `square` partitioner takes only a square number of ranks."""
    monkeypatch.setenv("PETSC_OPTIONS", "-mat_partitioning_type square")
    problem = ["--model", "laplace2d 9 10", "--reorder"]
    assert "reorder = none" in mpi.run(*problem, "metis", launcher=ranks(2), status=1).stderr
    assert mpi.solve(*problem, "none", launcher=ranks(2))["eigenvalues"] == pytest.approx(laplacian(9, 10)[:1])
