"""Installs from the source archive and from a clone, removes the tree, and uses what is left."""
import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from shell import shell


@pytest.mark.parametrize("origin", ["archive", "clone"])
def test_an_installed_copy_stands_alone(irqi, laplacian, origin):
    prefix = Path.cwd() / "prefix"
    if origin == "archive":
        shell(f"mkdir tree && tar -xzf {max(irqi.build.glob('irqi-*.tar.gz'))} -C tree --strip-components 1")
    elif (irqi.root / ".git").exists():
        shell(f"git clone -q {irqi.root} tree")
    else:
        pytest.skip("this tree is not a git repository")
    make = f"make -C tree -j{os.cpu_count()} CFLAGS=-O0 WITH_X86_KERNELS=0 PREFIX={prefix}"
    shell(f"{make} install && {make} install DESTDIR=$PWD/stage && diff -r prefix stage{prefix}")
    assert shell(f"{make} -s uninstall DESTDIR=$PWD/stage && find stage ! -type d") == ""
    shutil.rmtree("tree")

    inputs = prefix / "share/irqi/inputs"
    assert json.loads(shell(f"prefix/bin/irqi {inputs}/rod.deck --json -"))["status"] == "converged"
    assert "--checkpoint" in (prefix / "share/man/man1/irqi.1").read_text()
    assert os.access(prefix / "share/irqi/jobs/submit_array.sh", os.X_OK)
    assert "libirqi.so.1" in shell("readelf -d prefix/lib/libirqi.so")
    symbols = shell("nm -gD --defined-only prefix/lib/libirqi.so; nm -g --defined-only prefix/lib/libirqi.a")
    assert all(line.split()[2].startswith("irqi_") for line in symbols.splitlines() if len(line.split()) == 3)

    rod, cube = laplacian(1000)[:3], laplacian(12, 13, 15)
    examples, module = prefix / "share/irqi/docs/examples", "$(pkg-config --variable=fortran_module irqi)"
    flags = "$(pkg-config --cflags --libs irqi)"
    for compile_it, expected in {
            f"cc -std=c99 -Wall -Werror {examples}/csr.c {flags}": rod,
            f"c++ -Wall -Werror -x c++ {examples}/csr.c {flags}": rod,
            f"cc {examples}/csr.c prefix/lib/libirqi.a $(pkg-config --static --cflags --libs irqi)": rod,
            f"cc -std=c99 -Wall -Werror {examples}/own_factor.c {flags}": rod,
            f"cc {examples}/matrix_free.c {flags}": [cube[0], cube[-1], cube[abs(cube - 4).argmin()]],
            f"gfortran -Wall -Wextra -std=f2018 -Werror {module} {examples}/chain.f90 {flags}": rod}.items():
        printed = shell(f"{compile_it} -o example && ./example", PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig")
        assert [float(word) for word in printed.split()] == pytest.approx(expected, abs=1e-13)


USE_THE_PACKAGE = """
import irqi, pathlib, scipy.sparse
assert (pathlib.Path(irqi.__file__).parent / 'py.typed').exists() and 'venv' in irqi.__file__
print(*irqi.eigsh(scipy.sparse.diags([-1., 2, -1], [-1, 0, 1], (1000, 1000)), 3, sigma=0)[0])
"""


@pytest.mark.parametrize("origin", ["folder", "archive", "git"])
def test_the_python_package_stands_alone(irqi, laplacian, origin):
    """The source archive is built into a wheel, and that is installed."""
    if not (irqi.root / ".git").exists():
        pytest.skip("this tree is not a git repository")
    pip, offline = "venv/bin/python -m pip -q", "--no-index --no-build-isolation --no-cache-dir"
    steps = {"folder": f"{pip} install {offline} ./tree", "git": f"{pip} install {offline} git+file://$PWD/tree",
             "archive": f"(cd tree && {sys.executable} -m hatchling build -t sdist -d ..) && rm -rf tree && "
                        f"{pip} wheel {offline} --no-deps irqi-*.tar.gz && {pip} install {offline} irqi-*-linux*.whl"}
    shell(f"git clone -q {irqi.root} tree && {sys.executable} -m venv --without-pip --system-site-packages venv && "
          f"{steps[origin]} && rm -rf tree", CFLAGS="-O0", WITH_X86_KERNELS="0")
    printed = shell(f'env -u LD_LIBRARY_PATH -u PYTHONPATH venv/bin/python -c "{USE_THE_PACKAGE}"')
    assert [float(word) for word in printed.split()] == pytest.approx(laplacian(1000)[:3], abs=1e-13)
