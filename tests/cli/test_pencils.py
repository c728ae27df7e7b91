"""Rows of different sizes, singular and indefinite masses, and the ways to name eigenvalues."""
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse as sp

import elements
from writers import chain, save

ROUTES = pytest.mark.parametrize("route", [[], ["--precond", "none", "--certify", "off"]], ids=["auto", "products"])


def pencil(k, m):
    return "--matrix", save(k), "--mass", save(m, "m.mtx")


def dense(k, m):
    return scipy.linalg.eigvalsh(k.toarray(), m.toarray())


@pytest.mark.parametrize("precond", ["auto", "none", "jacobi", "incomplete"])
def test_penalty_rows_give_the_fixed_membrane_with_tight_bounds(irqi, precond):
    mesh = elements.box(14, 17)
    k, m = elements.diffusion(mesh, fixed=False)
    result = irqi.solve(*pencil(k + sp.diags(1e30 * mesh.on_wall), m), "--count", 3, "--precond", precond)
    assert result["eigenvalues"] == pytest.approx(dense(*elements.diffusion(mesh, fixed=True))[:3], rel=1e-11)
    assert max(result["error_bounds"]) < 1e-6 and max(result["scaled_residuals"]) <= 1e-12
    assert result["certified"] and result["certificate_margin"] < 1e-6


@ROUTES
def test_the_units_of_the_rows_change_nothing(irqi, route):
    k, m = elements.cavity(6)
    units = sp.diags(10 ** np.random.default_rng(0).uniform(-20, 20, k.shape[0]))
    found = irqi.solve(*pencil(units @ k @ units, units @ m @ units), "--count", 4, *route)
    assert found["eigenvalues"] == pytest.approx(dense(k, m)[:4], rel=1e-11)


@pytest.mark.parametrize("stiffness", [1e13, 1e15, 1e16, 1e20])
def test_links_that_leave_no_digits_are_not_reported_as_converged(irqi, stiffness):
    links = sp.csr_matrix(sp.eye(50, k=1) - sp.eye(50))[:-1:2]
    result = irqi.solve("--matrix", save(chain(50) + stiffness * links.T @ links), "--count", 2, status=3)
    assert "bounds" in result["reason"] and not result["certified"]


@pytest.mark.parametrize("tiny", [0, 1e-30, 2.2250738585072014e-308])
def test_a_lumped_mass_with_empty_rows_gives_the_condensed_spectrum(irqi, laplacian, tiny):
    m = sp.diags(np.where(np.arange(41) % 2, 1, tiny))
    result = irqi.solve(*pencil(chain(41), m), "--count", 5, "--vectors", "x.npy")
    assert result["eigenvalues"] == pytest.approx(laplacian(20)[:5] / 2, rel=1e-11) and result["certified"]
    x = np.load("x.npy")
    assert abs(chain(41) @ x)[::2].max() < 1e-11


def test_more_than_the_finite_eigenvalues_is_refused_with_their_number(irqi):
    assert "only 20 finite" in irqi.refusal(*pencil(chain(41), sp.diags(np.arange(41.0) % 2)), "--count", 21)


def test_null_vectors_that_both_matrices_share_are_no_eigenvectors(irqi, laplacian):
    twice = sp.hstack([sp.eye(30), sp.csr_matrix(sp.eye(30))[:, 5:9]])
    found = irqi.solve(*pencil(twice.T @ chain(30) @ twice, twice.T @ twice), "--count", 3)
    assert found["eigenvalues"] == pytest.approx(laplacian(30)[:3], rel=1e-10)


@pytest.mark.parametrize("side, sign", [("above", 1), ("below", -1)])
def test_buckling_loads_on_each_side(irqi, side, sign):
    m = sp.diags(np.cos(np.arange(60) / 9))
    loads = sign / dense(m, chain(60))
    result = irqi.solve(*pencil(chain(60), m), "--target", 0, "--side", side, "--count", 3)
    assert result["eigenvalues"] == pytest.approx(sign * np.sort(loads[loads > 0])[:3], rel=1e-10)
    assert result["certified"]


def test_a_pencil_with_no_definite_combination_is_refused(irqi):
    k, m = sp.diags([1.0, -1] * 5), sp.block_diag([[[0, 1.0], [1, 0]]] * 5)
    assert "definite" in irqi.refusal(*pencil(k, m), "--target", 0)


@ROUTES
@pytest.mark.parametrize("wanted, expected", [
    (["--target", "magnitude", "--count", 3], [-21.5, -20.5, 19.75]), (["--target", "ends", "--count", 3], None),
    (["--target", 0.3, "--side", "below", "--count", 2], [-0.5, -1.5]), (["--interval", "18,inf"], [18.75, 19.75]),
    (["--interval", "-inf,-20"], [-21.5, -20.5])])
def test_each_way_to_name_eigenvalues(irqi, route, wanted, expected):
    a = sp.diags(np.concatenate([-0.5 - np.arange(22), 0.75 + np.arange(20)]))
    found = irqi.solve("--matrix", save(a), *wanted, *route)["eigenvalues"]
    assert found == pytest.approx(expected or [-21.5, 18.75, 19.75])


@pytest.mark.parametrize("kind, normed", [("plain", False), ("normalized", True)])
def test_a_graph_with_an_isolated_vertex(irqi, kind, normed):
    weights = sp.block_diag([sp.diags([2.0, 2], [-1, 1], shape=(30, 30)), [[0.0]]])
    values = np.linalg.eigvalsh(sp.csgraph.laplacian(weights.toarray(), normed=normed))
    found = irqi.solve("--matrix", save(weights), "--laplacian", kind, "--count", 4)
    assert found["eigenvalues"] == pytest.approx(values[:4], abs=1e-13) and found["certified"]


def test_an_answer_without_a_proof_says_why(irqi):
    assert irqi.solve("--model", "laplace2d 9", "--certify", "off")["uncertified_reason"] == "certify is off"
    assert irqi.solve("--model", "laplace2d 9")["uncertified_reason"] is None


@pytest.mark.large
def test_hundreds_of_pairs_come_slice_by_slice_and_orthonormal(irqi, laplacian):
    result = irqi.solve("--model", "laplace2d 40", "--count", 420, "--vectors", "x.mtx")
    assert result["eigenvalues"] == pytest.approx(laplacian(40, 40)[:420], abs=1e-12) and result["certified"]
    x = scipy.io.mmread("x.mtx")
    assert abs(x.T @ x - np.eye(420)).max() < 1e-10
