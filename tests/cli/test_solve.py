"""Answers, outputs and limits of one solve."""
import csv
import json
import os
import pty
import resource
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse as sp

import writers
from writers import chain, save

ROUTES = pytest.mark.parametrize("route", [[], ["--precond", "none", "--certify", "off"]], ids=["auto", "products"])


@pytest.mark.large
def test_every_example_deck_converges(irqi):
    for deck in (irqi.root / "inputs").glob("*.deck"):
        if ".gz" in deck.read_text() and not irqi.has("HAVE_ZLIB"):
            continue
        result = irqi.solve(deck)
        assert result["status"] == "converged" and max(result["residuals"]) <= 1e-12


@ROUTES
def test_multiple_eigenvalues_come_with_all_their_copies(irqi, laplacian, route):
    values = laplacian(9, 9, 9)
    assert irqi.solve("--model", "laplace3d 9", "--count", 17, *route)["eigenvalues"] == pytest.approx(values[:17])
    found = irqi.solve("--model", "laplace3d 9", "--interval", f"{values[1]!r},{values[11]!r}", *route)
    assert found["eigenvalues"] == pytest.approx(values[1:17], abs=1e-13)
    assert irqi.solve("--model", "laplace3d 9", "--interval", "0.3,0.4", *route)["eigenvalues"] == []
    assert len(irqi.solve("--model", "laplace3d 9", "--interval", "-1e300,0.6", *route)["eigenvalues"]) == 4


@ROUTES
@pytest.mark.parametrize("diagonal, target, count, expected", [
    ([0] * 40, "smallest", 2, [0, 0]), ([1] * 40, 7, 3, [1] * 3), ([7], 0, 1, [7]),
    ([-1, 1, *range(2, 99)], 0, 1, [-1]), ([-1, -1, 1, 1, *range(2, 99)], 0, 2, [-1, -1]),
    (range(50), 1e300, 1, [49]), (range(50), 20, 1, [20]), (range(5), "largest", 5, [4, 3, 2, 1, 0])])
def test_degenerate_spectra_and_ties(irqi, route, diagonal, target, count, expected):
    found = irqi.solve("--matrix", save(sp.diags(np.array(diagonal, float))), "--target", target, "--count", count,
                       *route)
    assert found["eigenvalues"] == pytest.approx(expected, abs=1e-12)


@ROUTES
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_scales(irqi, laplacian, route, scale):
    found = irqi.solve("--matrix", save(chain(200) * scale), "--target", 1.1 * scale, *route)["eigenvalues"][0]
    assert found / scale == pytest.approx(min(laplacian(200), key=lambda v: abs(v - 1.1)), abs=1e-13)


@ROUTES
def test_a_stiff_matrix_is_resolved_past_the_tolerance(irqi, route):
    a = sp.diags(np.concatenate([[0.124, 0.129], np.geomspace(0.2, 5e10, 150)]))
    assert irqi.solve("--matrix", save(a), *route)["eigenvalues"] == pytest.approx([0.124], abs=1e-4)


@ROUTES
@pytest.mark.parametrize("target", ["smallest", "largest", 0.01, 1e30])
def test_a_complex_pencil_has_m_orthonormal_vectors(irqi, route, target):
    a, m = writers.random_hermitian(1, 80), (chain(80) + sp.eye(80)) * 1e3
    values = scipy.linalg.eigvalsh(a.toarray(), m.toarray())
    point = {"smallest": -1, "largest": 1, 1e30: 1}.get(target, 1e-4)
    result = irqi.solve("--matrix", save(a), "--mass", save(m, "m.mtx"), "--count", 3, "--vectors", "x.npy",
                        "--target", 1e-4 if target == 0.01 else target, *route)
    errors = abs(result["eigenvalues"] - values[np.argsort(abs(values - point))[:3]])
    assert (errors <= result["error_bounds"]).all() and errors.max() < 1e-15
    x = np.load("x.npy")
    assert x.conj().T @ m @ x == pytest.approx(np.eye(3), abs=1e-12)


def test_the_models_have_their_known_spectra(irqi):
    assert irqi.solve("--model", "heisenberg 6")["eigenvalues"] == pytest.approx([-1 - 13 ** 0.5 / 2], abs=1e-13)
    assert irqi.solve("--model", "anderson 6 0", "--target", "largest")["eigenvalues"] == pytest.approx([6])
    assert "complex Hermitian" in irqi.run("info", "--model", "magnetic 5").stdout


def test_the_bits_do_not_depend_on_the_run_or_the_thread_count(irqi):
    for threads in (1, 2, 3):
        irqi.run("--model", "laplace3d 30 31 33", "--reorder", "metis", "--precond", "none", "--certify", "off",
                 "--threads", threads, "--vectors", f"x{threads}.mtx")
    assert len({Path(f"x{threads}.mtx").read_bytes() for threads in (1, 2, 3)}) == 1


def test_a_start_file_saves_products(irqi):
    problem = ["--model", "laplace3d 20 21 23", "--precond", "none", "--certify", "off"]
    cold = irqi.solve(*problem, "--vectors", "x.mtx")
    warm = irqi.solve(*problem, "--start", "x.mtx")
    assert warm["eigenvalues"] == pytest.approx(cold["eigenvalues"]) and warm["matvecs"] < cold["matvecs"]


def test_json_history_and_vectors_tell_one_story(irqi):
    a = writers.random_hermitian(3, 200)
    result = irqi.solve("--matrix", save(a), "--xi", 5, "--reference", "dense", "--start", "perturbed", "--locate",
                        "off", "--history", "h.csv", "--vectors", "x.mtx", "--reorder", "metis")
    with open("h.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["xi"]) for row in rows] == [step["xi"] for step in result["history"]]
    assert sum(int(row["inner"]) for row in rows) == result["inner_iterations"]
    assert 1 < max(step["xi"] for step in result["history"][:-1]) <= 5 and float(rows[-1]["sin_phi"]) < 1e-9
    x = scipy.io.mmread("x.mtx")
    residual = np.linalg.norm(a @ x - result["eigenvalues"][0] * x) / result["norm1"]
    assert residual == pytest.approx(result["residuals"][0], abs=1e-15)
    assert result["settings"]["policy"] == "fixed-xi" and result["settings"]["reorder"] == "metis"


@pytest.mark.parametrize("limit", [("--max_outer", 0), ("--max_matvecs", 60), ("--max_time", 1e-9), ("--tol", 1e-30)])
@pytest.mark.parametrize("count", [1, 3])
def test_a_limit_exits_with_3_and_the_best_pairs(irqi, limit, count):
    result = irqi.solve("--model", "laplace2d 60 61", "--precond", "none", "--count", count, *limit, "--vectors",
                        "x.mtx", status=3)
    assert result["status"] == "not_converged" and not result["certified"]
    assert scipy.io.mmread("x.mtx").shape == (3660, len(result["eigenvalues"])) and result["eigenvalues"]
    assert result["matvecs"] <= 60 or limit[0] != "--max_matvecs"


def test_the_memory_budget_chooses_the_route_or_refuses(irqi):
    lean = irqi.solve("--model", "anderson 14", "--target", 0, "--memory", "4M")
    assert lean["route"] == "products" and not lean["certified"]
    assert lean["eigenvalues"] == pytest.approx(irqi.solve("--model", "anderson 14", "--target", 0)["eigenvalues"])
    assert "budget" in irqi.run("--model", "laplace3d 40", "--memory", "8M", status=1).stderr


def test_a_failed_write_leaves_the_earlier_output(irqi):
    Path("x.mtx").write_text("earlier")
    done = irqi.run("--model", "laplace2d 30", "--vectors", "x.mtx", status=1,
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)))
    assert "cannot write x.mtx" in done.stderr
    assert os.listdir() == ["x.mtx"] and Path("x.mtx").read_text() == "earlier"


def test_outputs_are_checked_before_the_solve(irqi):
    os.symlink(save(chain(9)), "link")
    assert "overwrite an input" in irqi.refusal("--matrix", "a.mtx", "--vectors", "link")
    assert "same output" in irqi.refusal("--matrix", "a.mtx", "--json", "out", "--history", "./out")
    assert irqi.refusal("--matrix", "absent", "--json", "no/folder").startswith("irqi: json = no/folder")


def test_names_stay_text_in_json_and_html(irqi):
    name = save(chain(50), os.fsdecode(b'<script>"\\\xff\n\xc3\xa9.mtx'))
    result = irqi.solve("--matrix", name, "--report", "run.html", "--threads", 1000, env={"SLURM_JOB_ID": "77"})
    assert result["settings"]["matrix"] == '<script>"\\\ufffd\né.mtx'
    assert result["slurm_job_id"] == "77" and "oversubscribe" in result["warnings"][0]
    assert "<script" not in Path("run.html").read_text() and "http" not in Path("run.html").read_text()


def test_a_terminal_gets_a_progress_line(irqi):
    terminal, program_side = pty.openpty()
    subprocess.run([irqi.program, "--model", "laplace2d 20"], stderr=program_side, check=True)
    assert b"locate: step" in os.read(terminal, 4096)
    assert "locate: step" not in irqi.run("--model", "laplace2d 20").stderr


def test_a_stored_version_1_result_still_serves(irqi, laplacian):
    data = irqi.root / "tests/data"
    result = irqi.solve("--model", "laplace2d 6 7", "--start", data / "vectors_v1.mtx", "--locate", "off")
    assert result["outer_iterations"] == 0 and result["eigenvalues"] == pytest.approx(laplacian(6, 7)[:1])
    assert json.loads((data / "result_v1.json").read_text()).keys() <= result.keys()


@pytest.mark.large
@pytest.mark.parametrize("target", ["smallest", "largest"])
def test_a_scattered_indefinite_matrix_is_factored_from_either_edge(irqi, laplacian, target):
    order = np.random.default_rng(0).permutation(330 * 331)
    a = sp.csr_matrix(sp.kronsum(chain(330), chain(331)) - sp.eye(len(order)))[order][:, order]
    Path("a").write_bytes(writers.petsc(a))
    result = irqi.solve("--matrix", "a", "--target", target, "--precond", "factor", "--certify", "on")
    assert result["certified"] and result["route"] == "factor"
    assert result["eigenvalues"] == pytest.approx([laplacian(330, 331)[-(target == "largest")] - 1], abs=1e-13)


def test_quiet_prints_only_what_is_wrong_and_verbose_gives_the_reasons(irqi):
    assert irqi.run("--model", "laplace2d 9", "--quiet").stderr == ""
    assert "NOT converged" in irqi.run("--model", "laplace2d 9", "--quiet", "--xi=1", "--max_outer=0", status=3).stderr
    assert "predicted at" in irqi.run("--verbose", "--model", "laplace2d 9").stderr


@pytest.mark.parametrize("block", [1, 3, 64])
@pytest.mark.parametrize("precond", ["factor", "none", "multilevel"])
def test_any_block_size_gives_the_answer(irqi, laplacian, block, precond):
    found = irqi.solve("--model", "laplace2d 14", "--count", 18, "--block", block, "--precond", precond)
    assert found["eigenvalues"] == pytest.approx(laplacian(14, 14)[:18], abs=1e-12)


@pytest.mark.large
def test_hundreds_of_copies_are_found_together(irqi):
    result = irqi.solve("--matrix", save(sp.block_diag([np.ones((2, 2))] * 400)), "--interval=-0.1,0.1")
    assert result["eigenvalues"] == pytest.approx([0] * 400, abs=1e-14) and result["certified"]


@pytest.mark.large
def test_a_run_of_several_slices_factors_in_double(irqi, laplacian):
    result = irqi.solve("--model", "laplace2d 70 81", "--count", 240, "--precond", "factor")
    assert result["eigenvalues"] == pytest.approx(laplacian(70, 81)[:240], abs=1e-12)
    assert result["settings"]["precision"] == "double" and result["outer_iterations"] < 300


@pytest.mark.parametrize("seed", range(24))
def test_one_side_of_a_target_that_lies_within_a_cluster(irqi, seed):
    rng = np.random.default_rng(seed)
    cluster = np.sort(0.3 + 10 ** rng.uniform(-10, -6) * rng.normal(size=12))
    Path("a").write_bytes(writers.petsc(sp.diags(np.concatenate([cluster, rng.uniform(-1, 1, 300)]))))
    below = rng.integers(11)
    for side, wanted in (("below", cluster[below]), ("above", cluster[below + 1])):
        found = irqi.solve("--matrix", "a", "--target", cluster[below:below + 2].mean(), "--side", side,
                           "--precond", "none", "--certify", "off")
        assert found["eigenvalues"] == pytest.approx([wanted], abs=1e-12)


@pytest.mark.parametrize("precond", ["none", "jacobi", "multilevel", "factor"])
@pytest.mark.parametrize("noise", [0, 1e-10, 1e-6])
@pytest.mark.parametrize("count, given, apart", [(1, 2, 1e-3), (3, 3, 1e-8), (3, 15, 1e-5), (10, 13, 1e-4)])
def test_a_start_that_lacks_an_eigenvector_does_not_hide_it(irqi, precond, noise, count, given, apart):
    """The start is the lowest eigenvectors but for the last that is wanted, which lies just below the next."""
    n = 1500
    rng = np.random.default_rng(count)
    values = np.sort(rng.uniform(0.01, 1, n))
    values[count - 1] = values[count] - min(apart, (values[count] - values[count - 1]))
    vectors = sp.eye(n, format="csr")
    for _ in range(2):
        turns = [[[np.cos(t), np.sin(t)], [-np.sin(t), np.cos(t)]] for t in rng.uniform(0, 6, n // 2)]
        vectors = sp.block_diag(turns, "csr") @ vectors[rng.permutation(n)]
    a = vectors @ sp.diags(values) @ vectors.T
    Path("a").write_bytes(writers.petsc((a + a.T) / 2))
    start = np.delete(vectors[:, :given + 1].toarray(), count - 1, axis=1)
    np.save("x.npy", start + noise * rng.normal(size=start.shape) / np.sqrt(n))
    found = irqi.solve("--matrix", "a", "--start", "x.npy", "--count", count, "--precond", precond, "--certify", "off")
    assert found["eigenvalues"] == pytest.approx(values[:count], abs=1e-12)


@pytest.mark.parametrize("route", [["--precond", "jacobi"], ["--precond", "multilevel"], ["--precision", "mixed"],
                                   ["--precond", "none", "--precision", "mixed"]])
@pytest.mark.parametrize("tol", [1e-2, 1e-6])
def test_a_loose_tol_keeps_the_eigenvalues_on_an_end(irqi, laplacian, route, tol):
    values = laplacian(23, 30)
    for wanted, expected in [(["--interval", f"-inf,{values[5]:.17g}"], values[:6]),
                             (["--interval", f"{values[3]:.17g},{values[9]:.17g}"], values[3:10]),
                             (["--target", values[300], "--side", "above", "--count", 3], values[300:303])]:
        found = irqi.solve("--model", "laplace2d 23 30", *wanted, "--tol", tol, *route)
        assert found["eigenvalues"] == pytest.approx(expected, abs=1e-3)
