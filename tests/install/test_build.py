"""The Makefile, on libraries laid out as other systems have them. Only the files in question are compiled."""
import os
from pathlib import Path

import pytest

from shell import shell

# The last step of `make`, with the command and the libraries taken as built.
FINISH = "make -s -o build/irqi -o build/libirqi.a -o build/libirqi.so all"


@pytest.fixture(autouse=True)
def tree(irqi):
    for name in ["Makefile", "include", "src"]:
        Path(name).symlink_to(irqi.root / name)


def executable(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("#!/bin/sh\n" + text + "\n")
    Path(name).chmod(0o755)


def test_the_environment_does_not_move_the_build_folder():
    shell("make -s build/obj/base/team.o", BUILD="x86_64-conda-linux-gnu")
    assert Path("build/obj/base/team.o").exists() and not Path("x86_64-conda-linux-gnu").exists()


def test_gklib_is_linked_only_where_metis_needs_it():
    assert "GKlib" not in shell("make -s build/flags && cat build/flags")
    shell("""mkdir -p metis/lib && cd metis/lib
             echo 'void gk_helper(void); void metis_part(void) { gk_helper(); }' | cc -c -x c - -o part.o
             echo "INPUT($PWD/part.o $(cc -print-file-name=libmetis.so))" > libmetis.so""")
    assert "GKlib" in shell("make -s METIS_PREFIX=$PWD/metis build/flags 2>&1", status=2)
    shell("echo 'void gk_helper(void) {}' | cc -shared -x c - -o metis/lib/libGKlib.so")
    assert "-lGKlib" in shell("make -s METIS_PREFIX=$PWD/metis build/flags && cat build/flags")


def test_amd_is_found_without_a_suitesparse_folder():
    shell("""mkdir system old && ln -s /usr/include/* system && rm system/suitesparse
             ln -s /usr/include/suitesparse old/include""")
    hidden = "-nostdinc -isystem $(cc -print-file-name=include) -isystem system -isystem system/$(cc -dumpmachine)"
    symbols = f'make -s CPPFLAGS="{hidden}" {{}} build/obj/factor/ordering.o && nm -u build/obj/factor/ordering.o'
    assert "amd_" not in shell(symbols.format(""))
    assert "amd_" in shell(symbols.format("SUITESPARSE_PREFIX=$PWD/old"))


@pytest.fixture
def petsc(monkeypatch):
    """Makes a PETSc that consists of its configuration alone, so that irqi-mpi cannot be built on it."""
    def configure(*macros):
        Path("petscconf.h").write_text("".join(f"#define PETSC_USE_{macro} 1\n" for macro in macros))
        Path("Bare.pc").write_text(f"Name: Bare\nDescription: bare\nVersion: 3.25.0\nCflags: -I{Path.cwd()}\n")
        monkeypatch.setenv("PKG_CONFIG_PATH", str(Path.cwd()))
        return f"{FINISH} MPICC=cc PETSC_PACKAGE=Bare"
    return configure


@pytest.mark.parametrize("macros", [["REAL_DOUBLE", "COMPLEX"], ["REAL_SINGLE"]])
def test_a_petsc_of_other_numbers_is_left_out(petsc, macros):
    assert "Left out irqi-mpi: this PETSc is not real and in double precision" in shell(petsc(*macros))


def test_a_wrapper_whose_own_compiler_is_absent_is_given_ours(petsc):
    """As conda's is. One that fails all the same is named."""
    executable("mpicc", 'exec "${OMPI_CC:-absent}" "$@"')
    assert "it did not build" in shell(petsc("REAL_DOUBLE") + " MPICC=./mpicc")
    assert "Left out irqi-mpi: false cannot read" in shell(petsc("REAL_DOUBLE") + " MPICC=false")


def test_a_failure_of_irqi_mpi_fails_make_only_if_it_was_asked_for(petsc):
    finish = petsc("REAL_DOUBLE")
    assert "Left out irqi-mpi: it did not build" in shell(finish)
    assert "Left out irqi-mpi: it did not build" in shell(finish + " WITH_PETSC=1", status=2)


def test_make_ends_by_saying_what_it_built():
    built, *left_out = shell(f"{FINISH} WITH_ZLIB=0 WITH_JANSSON=1 MPICC=absent").splitlines()
    assert "irqi merge" in built and "gzip" not in built and "irqi-mpi" not in built
    assert any("gzip" in line and "zlib1g-dev" in line for line in left_out)
    assert any("irqi-mpi" in line and "libpetsc-real-dev" in line for line in left_out)


@pytest.mark.parametrize("goal, wanted, unwanted", [
    ("run", {"libmetis-dev"}, {"python3-scipy", "libpetsc-real-dev", "chromium"}),
    ("python", {"libmetis-dev", "python3-scipy"}, {"libpetsc-real-dev", "chromium"}),
    ("test", {"libmetis-dev", "python3-scipy", "libpetsc-real-dev", "chromium"}, set())])
def test_setup_installs_what_the_goal_needs(goal, wanted, unwanted):
    executable("bin/dpkg-query", "exit 1")
    executable("bin/sudo", '"$@"')
    executable("bin/apt-get", 'echo "$@"')
    words = shell(f"make -s setup {goal} MAKE=echo", PATH=f"{Path.cwd()}/bin:{os.environ['PATH']}").split()
    assert wanted <= set(words) and not unwanted & set(words)
    assert words[-2:] == [f"-j{shell('nproc').strip()}", goal]
