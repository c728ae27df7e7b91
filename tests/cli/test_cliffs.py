"""Problems on which a factor, a proof or a route could cost far more than its forecast. Work is counted, not timed."""
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh

from writers import petsc


def saved(name, a):
    with open(name, "wb") as file:
        file.write(petsc(sp.csr_matrix(a).sorted_indices()))
    return name


def laplacian(weights):
    weights = weights + weights.T
    return sp.diags(np.ravel(weights.sum(axis=1))) - weights


def line(n):
    return sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n))


def line_values(n):
    return 2 - 2 * np.cos(np.arange(1, n + 1) * np.pi / (n + 1))


def test_a_star_is_proved_beside_its_leaves_eigenvalue_in_little_memory(irqi):
    """A dense front of the leaves would take 3 GB."""
    leaves = 20000
    star = laplacian(sp.coo_matrix((np.ones(leaves), (np.zeros(leaves), np.arange(1, leaves + 1))), (leaves + 1,) * 2))
    result = irqi.solve(saved("a.petsc", star), "--count", 3, "--memory", "100M", "--certify", "on")
    assert result["eigenvalues"] == pytest.approx([0, 1, 1], abs=1e-9) and result["certified"]


def test_a_proof_that_would_turn_dense_is_dropped_and_the_answer_kept(irqi):
    """Each leaf hangs on both hubs, so none can be taken as it stands."""
    leaves = 12000
    twins = laplacian(sp.bmat([[sp.csr_matrix((2, 2)), np.ones((2, leaves))], [None, sp.csr_matrix((leaves,) * 2)]]))
    for memory in ("100M", "8G"):
        result = irqi.solve(saved("a.petsc", twins), "--count", 3, "--memory", memory)
        assert result["eigenvalues"] == pytest.approx([0, 2, 2], abs=1e-8)
        assert not result["certified"] and "would cost too much" in result["uncertified_reason"]


@pytest.mark.large
def test_weak_pivots_are_paired_once_their_delays_overrun(irqi):
    """[0 L; L 0] has the eigenvalues of L with both signs, and a zero diagonal."""
    grid = sp.kronsum(line(120), line(131))
    a = saved("a.petsc", sp.bmat([[1e-9 * sp.eye(grid.shape[0]), grid], [grid, None]]))
    result = irqi.solve(a, "--target", 0, "--side", "above", "--count", 4, "--memory", "200M")
    values = np.sort(np.add.outer(line_values(120), line_values(131)).ravel())[:4]
    assert result["eigenvalues"] == pytest.approx(values + 5e-10, abs=1e-11) and result["certified"]


@pytest.mark.large
@pytest.mark.parametrize("certify", ["auto", "off"])
def test_weakly_joined_clusters_take_little_work(irqi, certify):
    rng = np.random.default_rng(1)
    size, clusters = 1700, 12
    blocks = [sp.random(size, size, 5 / size, random_state=rng) + sp.eye(size, k=1) for _ in range(clusters)]
    bridges = sp.diags([np.where(np.arange(size * clusters - 1) % size == size - 1, 1e-6, 0)], [1])
    a = laplacian(sp.block_diag(blocks) + bridges)
    result = irqi.solve(saved("a.petsc", a), "--count", 3, "--certify", certify, "--max_matvecs", 6000)
    values = 1e-6 / size * (2 - 2 * np.cos(np.arange(3) * np.pi / clusters))
    assert result["eigenvalues"] == pytest.approx(values, rel=1e-3, abs=1e-14)


def test_many_components_give_their_zeros_at_once(irqi):
    a = sp.block_diag([laplacian(sp.eye(2 + k % 5, k=1) * (1 + k / 97)) for k in range(600)])
    result = irqi.solve(saved("a.petsc", a), "--count", 20)
    assert result["eigenvalues"] == pytest.approx(np.zeros(20), abs=1e-13) and result["certified"]
    assert result["matvecs"] < 200


def giant_and_dust(precision=float, unit=1):
    """A graph of 900 vertices beside 300 short paths, shuffled, and its spectrum."""
    rng = np.random.default_rng(2)
    giant = laplacian(sp.random(900, 900, 4 / 900, random_state=rng) + sp.eye(900, k=1))
    parts = [giant] + [laplacian(sp.csr_matrix(np.eye(1 + k % 7, k=1) * rng.uniform(unit, 2 * unit, 1 + k % 7)))
                       for k in range(300)]
    a, values = sp.block_diag(parts, "csr"), np.concatenate([scipy.linalg.eigvalsh(p.toarray()) for p in parts])
    order = rng.permutation(a.shape[0])
    return saved("a.petsc", a[order][:, order].astype(precision).astype(float)), np.sort(values)


@pytest.mark.parametrize("precond", ["none", "jacobi", "multilevel"])
@pytest.mark.parametrize("target, first", [("smallest", 0), ("nonzero", 301), ("largest", -12)])
def test_small_pieces_are_solved_apart_on_the_routes_without_a_factor(irqi, precond, target, first):
    a, values = giant_and_dust()
    result = irqi.solve(a, "--count", 12, "--target", target, "--precond", precond, "--max_matvecs", 8000)
    assert sorted(result["eigenvalues"]) == pytest.approx(values[first:][:12], abs=1e-10)
    assert result["certified"] == (target != "nonzero")


@pytest.mark.parametrize("precond", ["none", "multilevel"])
def test_one_pair_above_the_zeros_needs_no_search_for_those_of_small_pieces(irqi, precond):
    a, values = giant_and_dust()
    result = irqi.solve(a, "--target", "nonzero", "--precond", precond, "--max_matvecs", 3000)
    assert result["eigenvalues"] == pytest.approx(values[301:302], abs=1e-10)


def test_a_proof_that_is_insisted_on_counts_the_zeros_of_small_pieces(irqi):
    a, values = giant_and_dust()
    result = irqi.solve(a, "--count", 12, "--target", "nonzero", "--precond", "none", "--certify", "on",
                        "--max_matvecs", 8000)
    assert result["eigenvalues"] == pytest.approx(values[301:313], abs=1e-10) and result["certified"]


@pytest.mark.parametrize("precond", ["jacobi", "factor"])
@pytest.mark.parametrize("unit", [1, 1e3, 1e5])
def test_the_zeros_of_small_pieces_in_single_precision_are_passed_over(irqi, precond, unit):
    """Large singles have few decimal digits, and are rounded all the same."""
    a, values = giant_and_dust(np.float32, unit)
    result = irqi.solve(a, "--count", 3, "--target", "nonzero", "--precond", precond, "--max_matvecs", 8000)
    assert result["eigenvalues"] == pytest.approx(values[301:304], abs=1e-5)


def test_small_pieces_stay_apart_across_a_checkpoint(irqi):
    a, values = giant_and_dust()
    command = a, "--count", 12, "--target", "nonzero", "--precond", "jacobi", "--checkpoint", "c", "--max_matvecs"
    irqi.run(*command, 400, status=3)
    assert irqi.solve(*command, 8000)["eigenvalues"] == pytest.approx(values[301:313], abs=1e-10)


@pytest.mark.large
@pytest.mark.parametrize("shared", [0, 1])
def test_a_large_singular_mass_with_and_without_a_shared_null_vector(irqi, shared):
    """Each mass sits between two rows. The loose pair of rows has neither mass nor a spring to the ground."""
    stiffness = sp.kronsum(line(100), line(110))
    halves = sp.kron(sp.eye(stiffness.shape[0] // 2), [[0.5, 0.5]])
    mass = halves.T @ halves
    values = np.sort(eigsh(stiffness.tocsc(), 6, mass.tocsc(), sigma=0)[0])
    if shared:
        stiffness = sp.block_diag([stiffness, [[1, -1], [-1, 1]]])
        mass = sp.block_diag([mass, sp.csr_matrix((2, 2))])
    result = irqi.solve(saved("a.petsc", stiffness), saved("m.petsc", mass), "--count", 6)
    assert result["eigenvalues"] == pytest.approx(values, rel=1e-9) and result["certified"]


def test_a_pair_that_is_done_takes_no_step(irqi):
    result = irqi.solve("--model", "laplace2d 30 31", "--count", 6, "--precond", "factor")
    assert result["outer_iterations"] == 0 and max(result["residuals"]) < 1e-12


@pytest.mark.parametrize("precond", ["factor", "none", "multilevel"])
def test_under_a_policy_every_route_leaves_the_refinement_several_steps(irqi, precond):
    result = irqi.solve("--model", "laplace2d 30 31", "--count", 6, "--precond", precond, "--xi", 1)
    values = scipy.linalg.eigvalsh(sp.kronsum(line(30), line(31)).toarray())[:6]
    assert result["eigenvalues"] == pytest.approx(values, abs=1e-11)
    assert result["outer_iterations"] > 6 and max(step["residual"] for step in result["history"]) > 1e-9


def test_a_target_just_beside_many_copies_does_not_lock_them_all(irqi):
    a = sp.block_diag([laplacian(sp.eye(3 + k % 4, k=1)) for k in range(1000)])
    result = irqi.solve(saved("a.petsc", a), "--count", 10, "--target", 1e-8, "--max_matvecs", 600)
    assert result["eigenvalues"] == pytest.approx(np.zeros(10), abs=1e-13)


@pytest.mark.large
def test_a_singular_mass_under_a_bounded_spectrum_does_not_spoil_the_basis(irqi):
    """In the sums and differences of two rows, the sums have all the mass and the differences are held by springs."""
    grid = sp.kronsum(line(70), line(71)) + 0.3 * sp.eye(70 * 71)
    sums, differences = np.full((2, 2), 0.5), np.array([[0.5, -0.5], [-0.5, 0.5]])
    a = sp.kron(grid, sums) + sp.kron(sp.eye(70 * 71), differences)
    files = saved("a.petsc", a), saved("m.petsc", sp.kron(sp.eye(70 * 71), sums))
    result = irqi.solve(*files, "--count", 50, "--max_matvecs", 5000)
    values = np.sort(np.add.outer(line_values(70), line_values(71)).ravel())[:50] + 0.3
    assert result["eigenvalues"] == pytest.approx(values, abs=1e-11)


@pytest.mark.parametrize("policy", ["--xi=1", "--m=5"])
def test_under_a_policy_a_pole_far_from_the_spectrum_still_moves(irqi, policy):
    files = saved("a.petsc", line(3000) + sp.eye(3000)), saved("m.petsc", 2 * sp.eye(3000))
    result = irqi.solve(*files, "--count", 5, policy, "--precond", "factor", "--max_matvecs", 3000)
    assert result["eigenvalues"] == pytest.approx((line_values(3000)[:5] + 1) / 2, abs=1e-11)
