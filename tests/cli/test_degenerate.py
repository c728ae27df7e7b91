"""Eigenvalues at or near zero and infinity, multipliers, and tight clusters."""
import json

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import elements
from writers import chain, save

PROOF = pytest.mark.parametrize("certify", ["auto", "off"])


def pencil(a, m):
    return "--matrix", save(sp.csr_matrix(a)), "--mass", save(sp.csr_matrix(m), "m.mtx")


def printed(a, digits):
    a = sp.csr_matrix(sp.tril(a))
    a.data = np.array([float(f"{value:.{digits - 1}e}") for value in a.data])
    return a + sp.tril(a, -1).T


def differences(n):
    return sp.csr_matrix(sp.eye(n - 1, n, 1) - sp.eye(n - 1, n))


def column(elements):
    """The stress and stiffness matrices of a cantilever of unit length and rigidity, under a unit axial load."""
    h = 1 / elements
    units = np.outer([1, h, 1, h], [1, h, 1, h])
    stress = np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]) * units / (30 * h)
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) * units / h ** 3
    rows = (2 * np.arange(elements)[:, None] + np.arange(4)).ravel()
    gather = sp.csr_matrix(sp.eye(2 * elements + 2))[rows][:, 2:]
    return [gather.T @ sp.kron(sp.eye(elements), local) @ gather for local in (stress, bending)]


@PROOF
def test_an_ill_conditioned_mass_keeps_the_first_buckling_mode(irqi, certify):
    result = irqi.solve(*pencil(*column(400)), "--target", "largest", "--count", 3, "--certify", certify)
    assert result["eigenvalues"] == pytest.approx(4 / (np.pi * np.array([1, 3, 5])) ** 2, rel=1e-4)
    assert result["certified"] == (certify == "auto") and not any(result["zero"])


@PROOF
@pytest.mark.large
def test_an_end_that_runs_into_the_rounding_of_the_mass_is_not_claimed(irqi, certify):
    result = irqi.solve(*pencil(*column(10000)), "--target", "largest", "--certify", certify, status=3)
    assert "infinity" in result["reason"] and "infinity" in result["uncertified_reason"]


@PROOF
@pytest.mark.parametrize("wanted", [["--count", 3], ["--target", "magnitude", "--count", 3], ["--interval=-inf,-3e4"]])
@pytest.mark.large
def test_eigenvalues_far_beyond_any_row(irqi, laplacian, wanted, certify):
    result = irqi.solve(*pencil(-sp.eye(2000), chain(2000)), *wanted, "--certify", certify)
    assert result["eigenvalues"] == pytest.approx(-1 / laplacian(2000)[:3], rel=1e-8)


@pytest.mark.parametrize("waves", [2.5, 3.2, 4, 5.5, 7, 8.5])
@pytest.mark.large
def test_a_signed_weight_keeps_its_dominant_eigenvalue_without_the_proof(irqi, waves):
    a = sp.diags(np.cos(waves * np.linspace(0, 1, 500)))
    values = scipy.linalg.eigvalsh(a.toarray(), chain(500).toarray())
    found = irqi.solve(*pencil(a, chain(500)), "--target", "magnitude", "--count", 3, "--certify", "off")
    assert found["eigenvalues"] == pytest.approx(values[np.argsort(-abs(values))[:3]], rel=1e-8)


def test_without_the_proof_only_an_unfair_start_is_confirmed_by_a_count(irqi):
    for m, counted in (chain(500), True), (chain(500) + sp.eye(500), False):
        done = irqi.run(*pencil(sp.eye(500), m), "--target", 1, "--precond", "factor", "--certify", "off", "--verbose")
        assert ("to confirm" in done.stderr) == counted


def test_without_the_proof_a_cluster_that_fills_the_block_is_confirmed_by_a_count(irqi):
    a = sp.kron(sp.eye(100), chain(5))
    assert "to confirm" in irqi.run("--matrix", save(a), "--precond", "factor", "--certify", "off", "--verbose").stderr


def offset_masses(nodes):
    """Each node has one mass on a rigid arm, so each block of two has rank one."""
    arms = np.stack([np.ones(nodes), np.random.default_rng(0).uniform(0.3, 1, nodes)], axis=1)
    return sp.block_diag([np.pi * np.outer(arm, arm) for arm in arms])


@pytest.mark.parametrize("digits", [7, 10, 13, 16])
def test_a_mass_that_printing_made_indefinite_is_semidefinite(irqi, digits):
    k, m = chain(80) + sp.eye(80), offset_masses(40)
    finite = 1 / scipy.linalg.eigvalsh(m.toarray(), k.toarray())[:39:-1]
    done = irqi.run(*pencil(k, printed(m, digits)), "--target", "ends", "--count", 4, "--json", "-")
    result = json.loads(done.stdout)
    assert result["eigenvalues"] == pytest.approx(finite[[0, 1, -2, -1]], rel=max(1e-11, 100 * 10.0 ** -digits))
    assert result["certified"] and ("semidefinite" in done.stderr or digits > 10)


def test_the_eigenvalues_that_printing_makes_are_not_returned(irqi):
    """The target is on an eigenvalue, so the search goes upward in slices until the finite ones run out."""
    k, m = chain(12) + sp.eye(12), offset_masses(6)
    finite = 1 / scipy.linalg.eigvalsh(m.toarray(), k.toarray())[:5:-1]
    m = printed(m, 7)
    for target in 1 / scipy.linalg.eigvalsh(m.toarray(), k.toarray())[6:]:
        found = irqi.solve(*pencil(k, m), "--target", repr(target), "--count", 6)["eigenvalues"]
        assert sorted(found) == pytest.approx(finite, rel=1e-5)


def test_a_negative_part_beyond_the_printed_rounding_is_indefinite(irqi):
    assert "indefinite" in irqi.refusal(*pencil(chain(80), printed(offset_masses(40) - 1e-7 * sp.eye(80), 10)))


def free_body(digits):
    k, m = elements.solid(3, clamped=False)
    units = sp.diags(np.random.default_rng(0).uniform(1, 2, k.shape[0]))
    k, m = printed(units @ k @ units, digits), units @ m @ units
    return k, m, scipy.linalg.eigvalsh(k.toarray(), m.toarray())


@pytest.mark.parametrize("digits", [7, 10, 13, 16])
@pytest.mark.parametrize("count", [3, 8])
@pytest.mark.large
def test_rigid_body_modes_are_an_answer_and_are_marked_as_zero(irqi, digits, count):
    k, m, values = free_body(digits)
    result = irqi.solve(*pencil(k, m), "--count", count)
    assert result["eigenvalues"] == pytest.approx(values[:count], abs=1e-10 * values[6])
    assert result["zero"] == [j < 6 for j in range(count)] and not any(result["doubtful"]) and result["certified"]


def test_the_table_names_the_zeros(irqi):
    assert "zero to the precision of the data: 1 to 6\n" in irqi.run(*pencil(*free_body(10)[:2]), "--count", 8).stdout


def test_values_that_run_down_to_zero_with_no_gap_are_an_answer(irqi):
    """Each chain of alternating hoppings has two edge states, split by about 4^-length."""
    lengths = range(12, 30)
    a = sp.block_diag([sp.diags([np.resize([0.25, 1], 2 * length - 1)] * 2, [-1, 1]) for length in lengths])
    result = irqi.solve("--matrix", save(a), "--target", 0, "--count", 17)
    moduli = np.sort(abs(np.linalg.eigvalsh(a.toarray())))
    assert np.sort(np.abs(result["eigenvalues"])) == pytest.approx(moduli[:17], abs=1e-13)
    assert result["zero"][0] and not result["zero"][-1]


def test_a_small_eigenvalue_of_exact_data_is_not_zero(irqi):
    """The entries have seven digits, as printed ones might."""
    stiffness = 1002001 * differences(3000).T @ sp.diags(np.resize([1.0, 2, 3], 2999)) @ differences(3000)
    assert irqi.solve("--matrix", save(stiffness), "--count", 2)["zero"] == [True, False]


def test_small_printed_entries_do_not_blur_an_exact_stencil(irqi):
    a = chain(3000) + sp.diags([np.resize([1.11111e-7, 2.22222e-7, 3.33333e-7], 2998)] * 2, [-2, 2])
    assert irqi.solve("--matrix", save(a))["zero"] == [False]


def test_only_the_pairs_on_a_link_that_leaves_no_digits_are_doubtful(irqi):
    link = differences(20)[6]
    a = sp.block_diag([chain(20) + 1e17 * link.T @ link, sp.diags([-2000.0, -1000])])
    done = irqi.run("--matrix", save(a), "--count", 4, "--json", "-", status=3)
    result = json.loads(done.stdout)
    assert result["doubtful"] == [False, False, True, True]
    assert result["eigenvalues"][:2] == pytest.approx([-2000, -1000])
    assert "the others stand" in result["reason"] and "doubtful: 3 to 4" in done.stderr


@pytest.mark.parametrize("stiffness", [1e8, 1e11])
@pytest.mark.parametrize("masses", [[0, 1], [1, 0, 0], [1]], ids=["one_end", "neither_end", "both_ends"])
def test_a_stiff_link_is_no_shared_null_vector(irqi, stiffness, masses):
    link, m = differences(20)[10], sp.diags(np.resize(masses, 20) * 1.0)
    rigid = scipy.linalg.null_space(link.toarray())
    expected = 1 / scipy.linalg.eigvalsh(rigid.T @ m @ rigid, rigid.T @ chain(20) @ rigid)[:-4:-1]
    done = irqi.run(*pencil(chain(20) + stiffness * link.T @ link, m), "--count", 3, "--json", "-")
    assert json.loads(done.stdout)["eigenvalues"] == pytest.approx(expected, rel=1e-5) and "share" not in done.stderr


def constrained(style):
    """A saddle point pencil, and its finite eigenvalues by the null space of the constraints."""
    rng = np.random.default_rng(1)
    ties = differences(80)[::5] * (1e9 if style == "large_units" else 1)
    k = chain(80) + sp.diags(rng.uniform(0, 1, 80))
    m = offset_masses(40) if style == "singular_mass" else sp.diags(rng.uniform(1, 2, 80))
    free = scipy.linalg.null_space(ties.toarray())
    inverse = scipy.linalg.eigvalsh(free.T @ m @ free, free.T @ k @ free)
    ties = sp.vstack([ties, ties[:2]]) if style == "redundant" else ties
    return (sp.bmat([[k, ties.T], [ties, None]]), sp.block_diag([m, sp.csr_matrix((ties.shape[0],) * 2)]),
            np.sort(1 / inverse[inverse > 1e-10]))


@PROOF
@pytest.mark.parametrize("style", ["plain", "large_units", "redundant", "singular_mass"])
def test_multipliers_serve_every_target(irqi, style, certify):
    a, m, values = constrained(style)
    files = pencil(a, m)
    for wanted, expected in [(["--count", 3], values[:3]), (["--target", "largest", "--count", 3], values[:-4:-1]),
                             (["--target", "magnitude"], values[-1:]), (["--target", 1e30], values[-1:]),
                             (["--target", "ends", "--count", 4], values[[0, 1, -2, -1]]),
                             (["--interval=-inf,inf"], values), (["--target", "nonzero"], values[:1])]:
        result = irqi.solve(*files, *wanted, "--certify", certify)
        assert result["eigenvalues"] == pytest.approx(expected, rel=1e-9) and result["certified"] == (certify == "auto")


@PROOF
def test_buckling_loads_under_multipliers(irqi, certify):
    ties, g = differences(60)[::7], sp.diags(np.cos(np.arange(60) / 9))
    free = scipy.linalg.null_space(ties.toarray())
    loads = np.sort(1 / scipy.linalg.eigvalsh(free.T @ g @ free, free.T @ chain(60) @ free))
    files = pencil(sp.bmat([[chain(60), ties.T], [ties, None]]), sp.block_diag([g, sp.csr_matrix((9, 9))]))
    for wanted, expected in [(["--target", 0, "--side", "above", "--count", 3], loads[loads > 0][:3]),
                             (["--target", "nonzero"], loads[loads > 0][:1]),
                             (["--interval=-inf,0"], loads[loads < 0])]:
        result = irqi.solve(*files, *wanted, "--certify", certify)
        assert result["eigenvalues"] == pytest.approx(expected, rel=1e-9) and result["certified"] == (certify == "auto")


@pytest.mark.parametrize("penalty", [1e20, 1e36])
def test_penalties_on_most_rows_beside_a_multiplier(irqi, penalty):
    held, tie = np.arange(60) % 3 > 0, sp.csr_matrix(([1.0, -1], [0, 30], [0, 2]), shape=(1, 60))
    k, m = sp.kron(chain(20), np.eye(3) + 0.2), sp.kron(4 * sp.eye(20) - chain(20) / 2, np.eye(3) + 0.1)
    free = scipy.linalg.null_space(np.vstack([np.eye(60)[held], tie.toarray()]))
    result = irqi.solve(*pencil(sp.bmat([[k + sp.diags(penalty * held), tie.T], [tie, None]]),
                                sp.block_diag([m, [[0]]])), "--count", 4)
    assert result["eigenvalues"] == pytest.approx(scipy.linalg.eigvalsh(free.T @ k @ free, free.T @ m @ free)[:4])
    assert result["certified"] and not any(result["zero"])


def test_the_digits_of_the_mass_make_no_null_vectors_in_the_stiffness(irqi):
    link = differences(21)[10]
    k = chain(21) + np.pi * 1e8 * link.T @ link
    m = printed(sp.diags((np.arange(21) % 3 == 0) * np.random.default_rng(0).uniform(1, 2, 21)), 6)
    expected = 1 / scipy.linalg.eigvalsh(m.toarray(), k.toarray())[-1]
    found = irqi.solve(*pencil(k, m), "--interval", f"0,{1.5 * expected}")
    assert found["eigenvalues"] == pytest.approx([expected], rel=1e-5)


@pytest.mark.parametrize("length", [1, 1e-6, 1e-12])
def test_a_mixed_form_in_any_unit_of_length(irqi, laplacian, length):
    gradient = differences(42)[:, 1:-1] / length
    a, m = sp.bmat([[-sp.eye(41), gradient], [gradient.T, None]]), sp.diags([0.0] * 41 + [1] * 40)
    result = irqi.solve(*pencil(a, m), "--target", "ends", "--count", 4)
    assert result["eigenvalues"] == pytest.approx(laplacian(40)[[0, 1, -2, -1]] / length ** 2, rel=1e-10)


def curl_curl(n):
    """On the edges of a square grid: a zero for each vertex but one, and then the cells' Dirichlet spectrum."""
    curl = sp.hstack([sp.kron(differences(n + 1), sp.eye(n)), -sp.kron(sp.eye(n), differences(n + 1))])
    return curl.T @ curl


@PROOF
def test_nonzero_steps_over_a_null_space_of_half_the_order(irqi, laplacian, certify):
    result = irqi.solve("--matrix", save(curl_curl(24)), "--target", "nonzero", "--count", 6, "--certify", certify)
    assert result["eigenvalues"] == pytest.approx(laplacian(24, 24)[:6], abs=1e-12) and not any(result["zero"])
    assert result["certified"] == (certify == "auto") and result["matvecs"] < 200


@pytest.mark.parametrize("precond", ["auto", "none", "multilevel"])
def test_nonzero_on_a_graph_of_many_components(irqi, precond):
    weights = sp.block_diag([sp.diags([1.0, 1], [-1, 1], shape=(n, n)) for n in range(2, 14)] + [[[0.0]]])
    found = irqi.solve("--matrix", save(weights), "--laplacian", "plain", "--target", "nonzero", "--count", 3,
                       "--precond", precond)
    assert found["eigenvalues"] == pytest.approx(2 - 2 * np.cos(np.pi / np.array([13, 12, 11])), abs=1e-12)


@pytest.mark.parametrize("extra", [[], ["--precond", "none", "--tol", 1e-6]], ids=["factor", "products"])
@pytest.mark.parametrize("digits", [7, 16])
@pytest.mark.large
def test_nonzero_on_a_free_body(irqi, digits, extra):
    k, m, values = free_body(digits)
    result = irqi.solve(*pencil(k, m), "--target", "nonzero", "--count", 3, *extra)
    assert result["eigenvalues"] == pytest.approx(values[6:9], rel=1e-8)


def printed_matrix(values):
    """A matrix of seven digits with these eigenvalues near 0, and others near 1."""
    rng = np.random.default_rng(0)
    q = scipy.linalg.qr(rng.standard_normal((40, 40)))[0]
    return printed(q * np.r_[values, rng.uniform(1, 2, 40 - len(values))] @ q.T, 7)


@pytest.mark.parametrize("precond", ["auto", "none"])
def test_nonzero_needs_a_gap_after_the_zeros(irqi, precond):
    """The worst that rounding can do here is about 2e-6."""
    def solve(values, status):
        return irqi.solve("--matrix", save(printed_matrix(values)), "--target", "nonzero", "--precond", precond,
                          status=status)
    assert solve([0, 0, 1e-3], 0)["eigenvalues"] == pytest.approx([1e-3], rel=1e-3)
    assert "no gap" in solve([0, 3e-8, 3e-7, 3e-6, 3e-5, 3e-4], 3)["reason"]


def test_values_within_the_worst_rounding_are_not_zero_if_they_run_on_past_it(irqi):
    held = differences(3001)[:, 1:]
    k = printed(held.T @ sp.diags(np.random.default_rng(0).uniform(1, 2, 3000)) @ held, 7)
    result = irqi.solve("--matrix", save(k), "--count", 6)
    assert not any(result["zero"]) and result["eigenvalues"][0] < 5e-7 * 2
    first = irqi.solve("--matrix", save(k), "--target", "nonzero")["eigenvalues"]
    assert first == pytest.approx(result["eigenvalues"][:1])


def test_a_count_that_cuts_through_the_rigid_modes_of_stiff_bodies_looks_past_them(irqi):
    link = differences(30)[7]
    body = differences(30).T @ differences(30) + 1e9 * link.T @ link
    result = irqi.solve("--matrix", save(sp.kron(sp.diags(np.linspace(1, 2, 9)), body)))
    assert result["zero"] == [True] and result["certified"]


@pytest.mark.parametrize("precond", ["auto", "none"])
def test_nonzero_passes_negative_values_and_says_how_many_are_left(irqi, precond):
    problem = "--matrix", save(sp.diags([-1.0, 0, 0, 2, 3])), "--target", "nonzero", "--precond", precond
    assert irqi.solve(*problem)["eigenvalues"] == pytest.approx([2])
    assert "only 2 eigenvalues above zero" in irqi.refusal(*problem, "--count", 3)


def ferromagnet(sites):
    """The spin-1/2 ring, as minus the sum of its neighbours' Pauli products."""
    states = np.arange(2 ** sites)
    a = sp.eye(len(states)) * sites
    for site in range(sites):
        bits = 1 << site | 1 << (site + 1) % sites
        swapped = np.where(np.isin(states & bits, [0, bits]), states, states ^ bits)
        a = a - 2 * sp.csr_matrix((np.ones(len(states)), (states, swapped)))
    return a


@pytest.mark.parametrize("precision", ["mixed", "double"])
@pytest.mark.parametrize("count", [24, 50])
def test_ends_keeps_the_copies_at_both_without_the_proof(irqi, precision, count):
    values = np.linalg.eigvalsh(ferromagnet(8).toarray())
    found = irqi.solve("--matrix", save(ferromagnet(8)), "--target", "ends", "--count", count, "--precision", precision,
                       "--certify", "off")
    assert found["eigenvalues"] == pytest.approx(np.r_[values[:count // 2], values[-count // 2:]], abs=1e-10)


@pytest.mark.parametrize("precision", ["mixed", "double"])
@pytest.mark.parametrize("weight", [1e-8, 1e-11])
@pytest.mark.large
def test_a_narrow_band_beside_a_multiple_eigenvalue_is_found_without_the_proof(irqi, precision, weight):
    cliques = sp.kron(sp.eye(100), 5 * np.eye(5) - 1)
    a = cliques + weight * sp.kron(chain(100), sp.diags([1.0, 0, 0, 0, 0]))
    found = irqi.solve("--matrix", save(a), "--target", 6, "--count", 2, "--precond", "factor",
                       "--precision", precision, "--certify", "off")
    assert found["eigenvalues"] == pytest.approx(np.linalg.eigvalsh(a.toarray())[:-3:-1], abs=weight / 4)
