"""Commands as people type them, and what the screen shows."""
import csv
import os
import pty
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import writers


def table_of(text):
    return np.array([line.split()[1:] for line in text.splitlines() if re.fullmatch(r" +\d+( +[-+.e\d]+){3,4}", line)],
                    float)


def on_a_terminal(irqi, *arguments):
    screen, program_side = pty.openpty()
    process = subprocess.Popen([irqi.program, *map(str, arguments)], stdout=program_side, stderr=program_side)
    os.close(program_side)
    shown = b""
    try:
        while part := os.read(screen, 1 << 16):
            shown += part
    except OSError:
        os.close(screen)
    assert process.wait() == 0
    return shown.decode().replace("\r\n", "\n")


def test_the_answer_goes_to_standard_output_and_once_to_each_stream(irqi, laplacian):
    problem = "--model", "laplace2d", "10", "11", "-k", "5"
    done = irqi.run(*problem)
    assert table_of(done.stdout)[:, 0] == pytest.approx(laplacian(10, 11)[:5])
    assert done.stdout in done.stderr and "converged" in done.stdout and "products" not in done.stdout
    together = subprocess.run([irqi.program, *problem], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert together.stdout.count(done.stdout) == on_a_terminal(irqi, *problem).count(done.stdout) == 1
    quiet = irqi.run(*problem, "--quiet")
    assert (quiet.stdout, quiet.stderr) == (done.stdout, "")
    assert "NOT converged" in irqi.run(*problem, "--xi", 1, "--max_outer", 0, status=3).stdout
    with open("/dev/full", "w") as full:
        assert subprocess.run([irqi.program, *problem], stdout=full, stderr=subprocess.DEVNULL).returncode == 1


def test_operands_are_a_deck_a_matrix_and_a_mass(irqi, laplacian):
    k, m = writers.save(writers.chain(9), "k=1"), writers.save(4 * sp.eye(9), "m")
    Path("job").write_text("# a long notice\n" * 999 + "count = 2\n")
    Path("binary").write_bytes(writers.petsc(writers.chain(9)))
    Path("boeing").write_bytes(b"m = 9 " + writers.harwell_boeing(writers.chain(9)))
    values = laplacian(9)
    for arguments, expected in [([k], values[:1]), (["binary", "-k2"], values[:2]), (["boeing"], values[:1]),
                                (["-k", 3, k, "--verbose", m], values[:3] / 4), (["job", k, m], values[:2] / 4),
                                (["--interval", -1, 1, k], values[:3]), ([k, "--interval", "-inf,", 0.5], values[:2]),
                                (["--interval", "0,1", k], values[:3])]:
        assert irqi.solve(*arguments)["eigenvalues"] == pytest.approx(expected)
    assert irqi.solve("-", m, input=Path(k).read_bytes())["eigenvalues"] == pytest.approx(values[:1] / 4)
    assert irqi.solve("-", "--matrix", k, input=b"count = 2")["eigenvalues"] == pytest.approx(values[:2])
    assert "unexpected argument" in irqi.refusal(k, m, m)
    assert "names another matrix" in irqi.refusal(k, "--matrix", m)
    assert "cannot open" in irqi.refusal("absent")


def test_help(irqi):
    assert irqi.run("help").stdout == irqi.run("--help").stdout != ""


def test_csv_and_frequencies(irqi):
    pencil = writers.save(sp.diags([4.0, 36]) * np.pi**2, "k"), writers.save(sp.eye(2), "m"), "-k", 2
    assert table_of(irqi.run(*pencil, "--frequencies").stdout)[:, 3] == pytest.approx([1, 3])
    result = irqi.solve(*pencil, "--frequencies", "--csv", "w.csv")
    with open("w.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["eigenvalue"]) for row in rows] == result["eigenvalues"]
    assert [float(row["frequency"]) for row in rows] == result["frequencies"] == pytest.approx([1, 3])
    assert irqi.run(*pencil, "--csv", "-").stdout.splitlines()[0] == "eigenvalue,error_bound,residual"


@pytest.mark.parametrize("arguments", [["--repeats", 2], ["--scaling", "weak"], ["--start_sin", 0.5],
                                       ["--checkpoint_every", 5], ["info", "--vectors", "x"], ["info", "--count", 2],
                                       ["compare", "--xi", 2], ["compare", "--history", "x"]], ids=str)
def test_a_flag_without_effect_is_named(irqi, arguments):
    assert f"warning: {arguments[-2][2:]} has no effect" in irqi.run(*arguments, "--model", "laplace2d 5").stderr


@pytest.mark.parametrize("command", [["--reference", "dense"], ["-k", 3, "--frequencies"], ["compare"],
                                     ["scale", "--threads", 1, "--repeats", 1]], ids=str)
def test_tables_fit_80_columns(irqi, command):
    shown = on_a_terminal(irqi, *command, "--model", "anderson 6")
    lines = [line.split("\x1b[K")[-1] for line in shown.split("\n") if " on host " not in line]
    assert max(map(len, lines)) <= 80 and shown.count("residual") <= 1


@pytest.mark.large
def test_many_pairs_get_one_line_of_progress(irqi):
    shown = on_a_terminal(irqi, "--model", "laplace2d 50 53", "-k", 100)
    assert re.search(r"\d+ of 100 pairs located, \d+ done; about \d+ s left", shown) and "theta" not in shown
    assert len(table_of(shown)) == 100 and shown.count("\n") < 112


def test_make_prints_a_short_line_or_the_whole_command(irqi):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))}
    lines = []
    for build, more in (("short", []), ("whole", ["V=1"])):
        target = Path.cwd() / build
        lines.append(subprocess.check_output(["make", f"BUILD={target}", f"{target}/obj/base/team.o", *more],
                                             cwd=irqi.root, env=clean, text=True))
    assert lines[0].split() == ["CC", "src/base/team.c"] and "-fopenmp" in lines[1]
