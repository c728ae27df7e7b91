"""The polynomial filter inside the spectrum. Work is counted, not timed."""
import re

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import elements
import writers

BY_FILTER = ["--precond", "none", "--certify", "off", "--verbose"]


def solve(irqi, *arguments):
    """The result, and the degree of each filter."""
    done = irqi.run(*arguments, *BY_FILTER, "--json", "result.json")
    degrees = [int(degree) for degree in re.findall(r"a filter of degree (\d+)", done.stderr)]
    return irqi.load("result.json"), degrees


def within(values, low, high):
    return values[(values >= low - 1e-12) & (values <= high + 1e-12)]


def test_auto_takes_it_for_many_pairs_and_not_for_one(irqi, laplacian):
    values = laplacian(14, 15, 17)
    for count in (1, 30):
        found, degrees = solve(irqi, "--model", "laplace3d 14 15 17", "--target", 3.01, "--count", count)
        assert found["eigenvalues"] == pytest.approx(values[np.argsort(abs(values - 3.01))[:count]], abs=1e-12)
        assert len(degrees) == (count > 1)
    assert found["matvecs"] < 8 * len(values) and found["outer_iterations"] <= 2


@pytest.mark.large
def test_the_defaults_take_it_once_the_ordering_shows_that_no_factor_fits(irqi):
    done = irqi.run("--model", "anderson 40", "--target", 0, "--count", 8, "--memory", "200M", "--verbose",
                    "--max_matvecs", 9000, status=3)
    assert "entries in the factor" in done.stderr and "a filter of degree" in done.stderr


@pytest.mark.parametrize("low, high", [(3.9, 4.1), (4, 4.2), (3.97, 3.99), (7.5, 9), (4.0001, 4.0002)])
def test_copies_and_a_symmetric_spectrum(irqi, laplacian, low, high):
    """The middle of the square grid's spectrum has 30 copies, and the rest mirror each other in pairs."""
    found, _ = solve(irqi, "--model", "laplace2d 30", "--interval", f"{low},{high}", "--block", 8)
    assert found["eigenvalues"] == pytest.approx(within(laplacian(30, 30), low, high), abs=1e-12)


@pytest.mark.large
@pytest.mark.parametrize("wanted", [["--interval", "2,3.4"], ["--count", 500], ["--target", 5, "-k", 400]], ids=str)
def test_many_pairs_are_found_in_slices_within_little_memory(irqi, laplacian, wanted):
    values = laplacian(60, 67)
    expected = {"--interval": within(values, 2, 3.4), "--count": values[:500],
                "--target": values[np.argsort(abs(values - 5))[:400]]}[wanted[0]]
    budget = 8 * len(values) * (len(expected) + 900) + 30e6
    found, degrees = solve(irqi, "--model", "laplace2d 60 67", *wanted, "--memory", int(budget), "--block", 8)
    assert np.sort(found["eigenvalues"]) == pytest.approx(np.sort(expected), abs=1e-12)
    assert 3 <= len(degrees) <= len(expected) / 70


@pytest.mark.parametrize("lumped", [True, False])
def test_a_diagonal_or_well_conditioned_mass(irqi, lumped):
    k, m = elements.membrane(22)
    m = sp.diags(np.ravel(m.sum(axis=1))) if lumped else m
    values = scipy.linalg.eigvalsh(k.toarray(), m.toarray())
    low, high = (values[199:201].mean(), values[214:216].mean())
    found, degrees = solve(irqi, writers.save(k), writers.save(m, "m.mtx"), "--interval", f"{low},{high}", "--block", 4)
    assert degrees and found["eigenvalues"] == pytest.approx(values[200:215], rel=1e-11)


def test_a_loose_tol_is_served_in_single_precision(irqi, laplacian):
    found, degrees = solve(irqi, "--model", "laplace2d 50 57", "--target", 3, "--count", 30, "--tol", 1e-5)
    values = laplacian(50, 57)
    assert degrees and found["settings"]["precision"] == "mixed"
    assert found["eigenvalues"] == pytest.approx(values[np.argsort(abs(values - 3))[:30]], abs=1e-6)


@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize("half, how", [
    (1e-6, ["--tol", 1e-6, "--block", 4]), (1e-5, ["--precision", "mixed", "--block", 4]),
    (1e-9, ["--xi", 1, "--block", 4]), (1e-7, ["--tol", 1e-5, "--precision", "mixed", "--block", 8])])
def test_a_narrow_interval_on_the_flat_top_of_the_filter(irqi, seed, half, how):
    path = writers.save(writers.chain(1001) - 2 * sp.eye(1001))
    found, degrees = solve(irqi, path, "--interval", f"{-half},{half}", *how, "--seed", seed)
    assert degrees and found["eigenvalues"] == pytest.approx([0], abs=1e-12)


def test_a_policy_leaves_the_digits_to_the_filter(irqi):
    """RQI's inner solves would each cost as much as the whole run."""
    mass = sp.diags(np.random.default_rng(1).uniform(0.1, 10, 900))
    problem = ["--model", "laplace2d 30", "--mass", writers.save(mass), "--target", 1, "--count", 6, "--block", 4]
    assert solve(irqi, *problem, "--xi", 1)[0]["matvecs"] < 1.2 * solve(irqi, *problem)[0]["matvecs"]


def test_copies_on_an_end_stay_inside_under_a_loose_tol(irqi, laplacian):
    found, _ = solve(irqi, "--model", "laplace2d 30", "--interval", "4,4.05", "--tol", 1e-6, "--block", 8)
    assert found["eigenvalues"] == pytest.approx(within(laplacian(30, 30), 4, 4.05))


def test_a_tight_budget_makes_more_slices_or_another_route(irqi, laplacian):
    found, _ = solve(irqi, "--model", "laplace3d 14 15 16", "--target", 5.01, "--count", 150, "--memory", "16M")
    values = laplacian(14, 15, 16)
    assert found["eigenvalues"] == pytest.approx(values[np.argsort(abs(values - 5.01))[:150]], abs=1e-11)


@pytest.mark.parametrize("share", [0.5, 0.7, 0.9])
def test_a_later_slice_resumes_to_the_bit(irqi, share):
    """It must deflate the same pairs as before, or its Lanczos basis no longer fits its operator."""
    problem = ["--model", "anderson 9", "--target", -0.2, "--side", "above", "--count", 200, "--block", 8]
    whole, degrees = solve(irqi, *problem)
    irqi.run(*problem, *BY_FILTER, "--checkpoint", "c", "--max_matvecs", int(share * whole["matvecs"]), status=3)
    resumed, _ = solve(irqi, *problem, "--checkpoint", "c", "--max_matvecs", 2 * whole["matvecs"])
    assert len(degrees) >= 3 and resumed["eigenvalues"] == whole["eigenvalues"]


def test_a_checkpoint_resumes_in_the_middle_of_a_long_filter_to_the_bit(irqi):
    problem = ["--model", "anderson 16", "--target", 0, "--count", 8]
    whole, degrees = solve(irqi, *problem)
    assert degrees[0] > 100
    for limit in range(3000, whole["matvecs"], whole["matvecs"] // 5):
        irqi.run(*problem, *BY_FILTER, "--checkpoint", "c", "--max_matvecs", limit, status=None)
    resumed, again = solve(irqi, *problem, "--checkpoint", "c")
    assert resumed["eigenvalues"] == whole["eigenvalues"] and not again
    assert resumed["matvecs"] < 1.05 * whole["matvecs"]
