"""Stopping and resuming."""
import json
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

LONG = ["--model", "laplace2d 500 510", "--precond", "none", "--count", 2, "--threads", 1]
SMALL = ["--model", "laplace2d 6 7", "--count", 2, "--precond", "none", "--certify", "off"]


@pytest.mark.parametrize("problem", [
    pytest.param(["--model", "laplace3d 28 29 31", "--precond", "none"], marks=pytest.mark.large),
    ["--model", "laplace2d 90 93", "--precond", "none", "--count", 30, "--reorder", "metis"],
    ["--model", "magnetic 14", "--target", 3, "--precond", "none", "--xi", 1, "--reorth", "full"],
    ["--model", "laplace2d 22 23", "--interval", "1,3.2"],
    ["--model", "laplace2d 25", "--precond", "jacobi", "--count", 2, "--m", 25]], ids=range(5))
def test_a_run_stopped_every_few_steps_finishes_at_little_cost(irqi, problem):
    whole = irqi.solve(*problem, "--certify", "off")
    for run in range(300):
        done = irqi.run(*problem, "--certify", "off", "--checkpoint", "c", "--max_time", 1e-9, "--threads",
                        1 + run % 2, "--json", "-", status=None)
        result = json.loads(done.stdout)
        if done.returncode != 75:
            break
        assert result["status"] == "interrupted"
    assert done.returncode == 0 and run >= (1 if 30 in problem else 3)  # a filter's steps are few and long
    assert result["eigenvalues"] == pytest.approx(whole["eigenvalues"], abs=1e-13)
    assert 0.9 * whole["matvecs"] <= result["matvecs"] <= 1.3 * whole["matvecs"]


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_and_exits_with_75(irqi, number):
    process = irqi.start(*LONG, "--checkpoint", "c")
    process.send_signal(number)
    assert process.wait(60) == 75
    assert "resuming" in irqi.run(*LONG, "--checkpoint", "c", "--max_time", 1e-9, status=75).stderr


def test_ctrl_c_without_a_checkpoint_writes_the_best_pairs(irqi):
    process = irqi.start(*LONG, "--json", "out.json")
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 3
    result = json.loads(Path("out.json").read_text())
    assert result["status"] == "interrupted" and result["eigenvalues"]


@pytest.mark.large
def test_runs_killed_at_random_moments_resume_to_the_answer(irqi, laplacian):
    problem = ["--model", "laplace2d 70 73", "--count", "2", "--precond", "none", "--certify", "off", "--memory",
               "3M", "--checkpoint", "c"]
    moments, resumed = random.Random(1), 0
    for _ in range(50):
        Path("c").unlink(missing_ok=True)
        process = subprocess.Popen([irqi.program, *problem, "--checkpoint_every", "0.0002"], stderr=subprocess.DEVNULL)
        while not Path("c").exists() and process.poll() is None:
            time.sleep(0.001)
        time.sleep(moments.uniform(0, 0.1))
        process.kill()
        resumed += process.wait() == -signal.SIGKILL
        assert irqi.solve(*problem)["eigenvalues"] == pytest.approx(laplacian(70, 73)[:2], abs=1e-13)
    assert resumed > 0


def test_converged_pairs_are_not_computed_again(irqi):
    first = irqi.solve(*SMALL, "--checkpoint", "c")
    again = irqi.solve(*SMALL, "--checkpoint", "c")
    assert again["eigenvalues"] == first["eigenvalues"] and again["matvecs"] == first["matvecs"]
    assert irqi.solve(*SMALL, "--checkpoint", "c", "--xi", 1)["eigenvalues"] == first["eigenvalues"]


@pytest.mark.parametrize("spoil, extra, words", [
    (lambda b: b[:400] + bytes([b[400] ^ 1]) + b[401:], [], "checksum"), (lambda b: b[:-3], [], "truncated"),
    (lambda b: b[:-8], [], "damaged"), (lambda b: b"", [], "not an irqi checkpoint"),
    (lambda b: b[:8] + b"\x09" + b[9:], [], "version 9"), (bytes, ["--target", 1], "another problem"),
    (bytes, ["--model", "laplace2d 7 6"], "another problem")])
def test_a_bad_checkpoint_is_refused_and_left_alone(irqi, spoil, extra, words):
    content = spoil((irqi.root / "tests/data/checkpoint_v1.ckpt").read_bytes())
    Path("c").write_bytes(content)
    assert words in irqi.refusal(*SMALL, "--checkpoint", "c", *extra)
    assert Path("c").read_bytes() == content


def test_a_version_1_checkpoint_resumes(irqi, laplacian):
    shutil.copy(irqi.root / "tests/data/checkpoint_v1.ckpt", "c")
    done = irqi.run(*SMALL, "--checkpoint", "c", "--json", "-")
    assert "with 1 pairs converged" in done.stderr
    assert json.loads(done.stdout)["eigenvalues"] == pytest.approx(laplacian(6, 7)[:2], abs=1e-13)


@pytest.mark.parametrize("products", [40, 150, 225])
def test_a_version_2_checkpoint_resumes_with_or_without_its_method(irqi, laplacian, products):
    """Another policy stands for another method: only the arrays that every release knows are used."""
    stored = irqi.root / f"tests/data/checkpoint_v2_{products}.ckpt"
    for extra in ([], ["--xi", 1]):
        shutil.copy(stored, "c")
        done = irqi.run("--model", "laplace2d 6 7", "--count", 3, "--precond", "jacobi", "--checkpoint", "c", *extra,
                        "--json", "-")
        assert "resuming" in done.stderr
        assert json.loads(done.stdout)["eigenvalues"] == pytest.approx(laplacian(6, 7)[:3], abs=1e-13)


def test_a_version_1_round_that_was_unfinished_gives_the_start(irqi, laplacian):
    shutil.copy(irqi.root / "tests/data/checkpoint_v1_refining.ckpt", "c")
    problem = ["--model", "laplace2d 12 13", "--m", 4, "--precond", "none", "--certify", "off"]
    stopped = irqi.solve(*problem, "--checkpoint", "c", "--max_matvecs", 1, status=3)
    assert stopped["outer_iterations"] == len(stopped["history"]) > 0 and stopped["residuals"][0] < 1e-4
    resumed = irqi.solve(*problem, "--checkpoint", "c")
    assert resumed["history"][:len(stopped["history"])] == stopped["history"]
    assert resumed["eigenvalues"] == pytest.approx(laplacian(12, 13)[:1], abs=1e-13)


def test_a_limit_that_falls_while_the_factor_is_rebuilt_keeps_the_checkpoint(irqi, laplacian):
    problem = ["--model", "laplace3d 14", "--precond", "factor", "-k", 10, "--target", 2, "--checkpoint", "c", "--xi=1"]
    irqi.run(*problem, "--max_matvecs", 40, status=3)
    for _ in range(2):
        assert irqi.run(*problem, "--max_time", 1e-9, status=None).returncode in (0, 75)
    distances = sorted(abs(laplacian(14, 14, 14) - 2))[:10]
    assert [abs(value - 2) for value in irqi.solve(*problem)["eigenvalues"]] == pytest.approx(distances, abs=1e-11)
