"""Limits, OpenMP settings, streams and links."""
import json
import os
import resource
import subprocess
from pathlib import Path

import pytest

SMALL = ["--model", "laplace2d 30"]


@pytest.mark.large
@pytest.mark.parametrize("setting", ["OMP_THREAD_LIMIT=1", "OMP_DYNAMIC=true", "OMP_MAX_ACTIVE_LEVELS=0"])
@pytest.mark.parametrize("route", [["--target", 0, "--precond", "factor"], ["--precond", "multilevel"]])
def test_any_team_gives_the_same_bits(irqi, setting, route):
    problem = ["--model", "anderson 22", "--threads", 2, "--certify", "off", *route]
    found = irqi.solve(*problem, env={**os.environ, **dict([setting.split("=")])})
    assert found["eigenvalues"] == irqi.solve(*problem)["eigenvalues"]


@pytest.mark.large
@pytest.mark.parametrize("limit", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
@pytest.mark.parametrize("megabytes", [200, 420, 600, 1500])
def test_under_a_memory_limit_a_run_solves_or_says_so(irqi, laplacian, limit, megabytes):
    done = irqi.run("--model", "laplace3d 30 31 32", "--precond", "factor", "--json", "-", status=None,
                    env={**os.environ, "OMP_NUM_THREADS": "2"},
                    preexec_fn=lambda: resource.setrlimit(limit, (megabytes << 20,) * 2))
    if done.returncode and megabytes < 1500:
        assert done.returncode == 1 and "memory" in done.stderr
    else:
        assert json.loads(done.stdout)["eigenvalues"] == pytest.approx(laplacian(30, 31, 32)[:1])


@pytest.mark.large
@pytest.mark.parametrize("megabytes", range(450, 750, 25))
def test_no_limit_on_the_address_space_leaves_openblas_waiting_for_its_buffer(irqi, megabytes):
    done = irqi.run("--model", "laplace2d 200", "--count", 5, status=None, launcher=["timeout", "-s", "KILL", "30"],
                    env={**os.environ, "OMP_NUM_THREADS": "2"},
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2))
    assert done.returncode == 0 or (done.returncode == 1 and "memory" in done.stderr)


@pytest.mark.large
@pytest.mark.parametrize("precond", ["auto", "none"])
def test_a_time_limit_ends_a_search_for_the_whole_spectrum(irqi, precond):
    result = irqi.solve("--model", "laplace3d 30 30 30", "--interval", "0,12", "--max_time", 1, "--precond", precond,
                        status=3)
    assert result["reason"] == "a limit was reached" and len(result["eigenvalues"]) < 1000


@pytest.mark.parametrize("key, name", [("json", "/dev/stdout"), ("history", "/dev/fd/1"), ("vectors", "-")])
def test_a_stream_is_appended_to(irqi, key, name):
    irqi.run(*SMALL, f"--{key}", "plain")
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        subprocess.run([irqi.program, *SMALL, f"--{key}", name], stdout=log, check=True)
    assert Path("log").read_text().splitlines()[:2] == ["earlier", Path("plain").read_text().splitlines()[0]]


def test_dangling_links_are_followed(irqi):
    Path("folder").mkdir()
    os.symlink("folder/second", "first")
    os.symlink("result", "folder/second")
    irqi.run(*SMALL, "--json", "first")
    assert Path("first").is_symlink() and json.loads(Path("folder/result").read_text())["status"] == "converged"
    os.symlink("absent/result", "lost")
    assert "cannot write" in irqi.refusal(*SMALL, "--json", "lost")


def test_one_failed_output_does_not_lose_the_others(irqi):
    done = irqi.run(*SMALL, "--vectors", "/dev/full", "--history", "h.csv", "--json", "r.json", status=1)
    assert done.stderr.index("converged") < done.stderr.index("cannot write /dev/full")
    assert json.loads(Path("r.json").read_text())["eigenvalues"] and Path("h.csv").exists()


def test_a_failing_periodic_checkpoint_only_warns(irqi):
    result = irqi.solve(*SMALL, "--precond", "none", "--checkpoint", "c", "--checkpoint_every", 1e-4,
                        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)))
    assert result["status"] == "converged" and "trying again" in result["warnings"][0]


def test_the_build_refuses_a_metis_header_of_the_wrong_width(irqi):
    header = Path("/usr/include/metis.h")
    if not header.exists():
        pytest.skip("METIS is not the system's")
    Path("metis.h").write_text(header.read_text().replace("define IDXTYPEWIDTH 32", "define IDXTYPEWIDTH 64"))
    done = subprocess.run([irqi.root / "src/setup.sh", "--check", "cc -I. -fopenmp", "-lmetis",
                           "-llapacke -lopenblas"], capture_output=True, text=True)
    assert done.returncode == 1 and "IDXTYPEWIDTH" in done.stderr


@pytest.mark.large
def test_a_blas_that_is_not_openblas_serves(irqi, laplacian):
    folders = [path.parent for pattern in ("*/blas/libblas.so.3", "*/lapack/liblapack.so.3")
               for path in Path("/usr/lib").glob(pattern)]
    if len(folders) != 2:
        pytest.skip("the reference BLAS and LAPACK are not installed")
    others = (irqi.build / "flags").read_text().split(" -MP ")[1].replace("-lopenblas", "-llapack -lblas").split()
    own = [path for folder in ("cli", "program", "pages") for path in irqi.objects(folder)]
    subprocess.run(["cc", "-fopenmp", *own, irqi.build / "libirqi.a", *others,
                    *["-ljansson"] * irqi.has("JANSSON"), "-o", "plain"], check=True)
    irqi.program = Path("plain").resolve()
    result = irqi.solve(*SMALL, "-k", 3, env={"LD_LIBRARY_PATH": ":".join(map(str, folders))})
    assert result["blas"] == "not OpenBLAS" and result["eigenvalues"] == pytest.approx(laplacian(30, 30)[:3])
