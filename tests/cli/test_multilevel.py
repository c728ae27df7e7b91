"""precond = multilevel: its answers against the factor's, and its cycle counts."""
import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import elements
import writers


def files(k, m):
    Path("k").write_bytes(writers.petsc(sp.csr_matrix(k)))
    Path("m").write_bytes(writers.petsc(sp.csr_matrix(m)))
    return "--matrix", "k", "--mass", "m", "--count", 8, "--certify", "off"


def cycles(irqi, *problem):
    """Also checks the answer, and that no other route had to step in."""
    done = irqi.run(*problem, "--precond", "multilevel", "--verbose", "--json", "r.json")
    found = json.loads(Path("r.json").read_text())
    assert found["route"] == "products" and "struck off" not in done.stderr
    errors = abs(np.array(found["eigenvalues"]) - irqi.solve(*problem, "--precond", "factor")["eigenvalues"])
    assert errors.max() <= 1e-9 * found["eigenvalues"][-1]
    return int(re.search(r"(\d+) multilevel cycles", done.stderr)[1]), done.stderr


@pytest.mark.large
def test_cycles_hardly_grow_as_the_mesh_is_refined(irqi):
    counts = [cycles(irqi, *files(*elements.membrane(size)))[0] for size in (30, 60, 120)]
    assert max(counts) < 450 and counts[-1] <= 1.4 * counts[0]


def stretched():
    mesh = elements.box(40, 40)
    return elements.diffusion(mesh._replace(points=mesh.points * [1, 0.1]), fixed=True)


def penalized():
    mesh = elements.box(50, 50)
    k, m = elements.diffusion(mesh, fixed=False)
    return k + sp.diags(1e30 * mesh.on_wall), m


def lumped_with_gaps():
    k, m = elements.membrane(40)
    return k, sp.diags(m.diagonal() * (np.arange(m.shape[0]) % 3 > 0))


def in_any_units():
    k, m = elements.cavity(12)
    units = sp.diags(10 ** np.random.default_rng(0).uniform(-10, 10, k.shape[0]))
    return units @ k @ units, units @ m @ units


@pytest.mark.parametrize("make, most", [
    (stretched, 1500), (penalized, 500), (lumped_with_gaps, 500), (in_any_units, 700),
    (lambda: elements.diffusion(elements.box(48, 48), True, lambda x: 1e6 ** (np.floor(4 * x).sum(axis=1) % 2)), 1500)],
    ids=["stretched", "penalized", "lumped", "units", "jumps"])
def test_hard_scalar_problems(irqi, make, most):
    assert cycles(irqi, *files(*make()))[0] < most


@pytest.mark.parametrize("clamped", [True, False])
def test_elasticity_finds_its_nodes_and_copes_with_a_free_body(irqi, clamped):
    count, notes = cycles(irqi, *files(*elements.solid(5, clamped)))
    assert "for nodes of 3" in notes and count < 900


def test_nodes_are_found_when_unknowns_are_numbered_by_component(irqi):
    k, m = elements.solid(4)
    order = np.arange(k.shape[0]).reshape(-1, 3).T.ravel()
    ones = sp.csr_matrix((abs(k) @ sp.kron(sp.eye(len(order) // 3), np.ones((3, 3))) != 0), dtype=float)
    full = k + 1e-3 * (ones + ones.T)
    assert "for nodes of 3" in cycles(irqi, *files(full[order][:, order], m[order][:, order]))[1]


@pytest.mark.large
def test_aggregates_formed_in_shares_are_as_good_and_the_same_on_any_threads(irqi):
    problem = ["--model", "laplace2d 370 400", "--count", 2, "--certify", "off"]
    one, two = (irqi.solve(*problem, "--precond", "multilevel", "--threads", threads) for threads in (1, 2))
    assert one["eigenvalues"] == two["eigenvalues"] and one["matvecs"] == two["matvecs"] < 250
    assert one["eigenvalues"][0] == pytest.approx(4 - 2 * np.cos(np.pi / 371) - 2 * np.cos(np.pi / 401), abs=1e-13)


def dense_values(k, m):
    return scipy.linalg.eigh(k.toarray(), m.toarray(), eigvals_only=True)


@pytest.mark.parametrize("target", ["smallest", "largest"])
def test_the_levels_reach_both_ends_of_a_pencil_with_a_zero_diagonal(irqi, target):
    k, m = elements.membrane(20)
    k = k - sp.diags(k.diagonal())
    done = irqi.run(*files(k, m), "--target", target, "--precond", "multilevel", "--verbose", "--json", "r.json")
    exact = dense_values(k, m)[::1 if target == "smallest" else -1][:8]
    assert json.loads(Path("r.json").read_text())["eigenvalues"] == pytest.approx(exact, rel=1e-10)
    assert "on a factor" not in done.stderr


@pytest.mark.parametrize("excess", [1e-3, 0.1, 3])
def test_a_positive_diagonal_does_not_hide_a_negative_eigenvalue(irqi, excess):
    """One pair of rows is coupled more strongly than its diagonal allows."""
    k, m = elements.membrane(24)
    i = k.shape[0] // 2
    j = next(j for j in sp.csr_matrix(k)[i].indices if j != i)
    k = sp.lil_matrix(k)
    k[i, j] = k[j, i] = (1 + excess) * np.sqrt(k[i, i] * k[j, j])
    exact = dense_values(k, m)[:8]
    assert exact[0] < 0
    assert irqi.solve(*files(k, m), "--precond", "multilevel")["eigenvalues"] == pytest.approx(exact, rel=1e-9)


@pytest.mark.large
def test_a_solid_in_random_order_is_renumbered_for_one_pair_unless_it_is_factored(irqi):
    problem = files(*elements.solid(11))
    assert irqi.solve(*problem, "--count", 1, "--precond", "multilevel")["settings"]["reorder"] == "metis"
    assert irqi.solve(*problem, "--count", 1, "--precond", "factor")["settings"]["reorder"] == "none"


def test_a_complex_matrix(irqi):
    assert cycles(irqi, "--model", "magnetic 60", "--count", 4, "--certify", "off")[0] < 1200


def test_an_interior_target_says_that_it_goes_another_way(irqi):
    assert "is not used here" in irqi.run("--model", "laplace2d 20", "--target", 3, "--precond", "multilevel").stderr
