"""irqi with its defaults, and so with its proof, beside SLEPc on a folder of problems; see docs/performance.md."""
import argparse
import lzma
import shlex
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, Optional

import numpy as np
import scipy.io
import scipy.sparse as sp

import problems
from runs import TWO_RANKS, Result, in_turn, median

INVERT = "-st_type sinvert -eps_conv_rel -eps_tol 1e-9 -st_mat_mumps_icntl_14 100 -st_pc_factor_mat_solver_type"
PEER_SECONDS = 100
MATRIX_SUFFIXES = (".npz", ".mtx")


class Row(NamedTuple):
    name: str
    source: str
    arguments: str = "-k 20"
    peers: str = "cholmod lanczos"


def read_rows(folder: Path) -> list[Row]:
    table = folder / "problems.tsv"
    if table.exists():
        return [Row(*line.split("\t")) for line in table.read_text().splitlines() if line and line[0] != "#"]
    return [Row(path.stem, path.name) for path in sorted(folder.iterdir())
            if path.suffix in MATRIX_SUFFIXES and not path.stem.endswith("_mass")]


def hermitian(a: sp.spmatrix) -> sp.csr_matrix:
    """From the whole matrix, or from either triangle."""
    if sp.tril(a, -1).nnz and sp.triu(a, 1).nnz:
        return sp.csr_matrix((a + a.conj().T) / 2)
    return sp.csr_matrix(a + a.conj().T - sp.diags(a.diagonal()))


def read_matrix(path: Path) -> sp.csr_matrix:
    return hermitian(sp.load_npz(path) if path.suffix == ".npz" else sp.csr_matrix(scipy.io.mmread(path)))


def export_deck(deck: Path) -> list[sp.csr_matrix]:
    with tempfile.TemporaryDirectory() as scratch:
        job = Path(scratch, "job.inp")
        job.write_bytes(lzma.decompress(deck.read_bytes()) if deck.suffix == ".xz" else deck.read_bytes())
        subprocess.run(["ccx", job.stem], cwd=scratch, capture_output=True, check=False)
        tables = [np.loadtxt(job.with_suffix(suffix)) for suffix in (".sti", ".mas")]
    return [hermitian(sp.coo_matrix((table[:, 2], table[:, :2].T.astype(int) - 1))) for table in tables]


def graph_laplacian(weights: sp.csr_matrix, normalized: bool) -> sp.csr_matrix:
    weights = weights - sp.diags(weights.diagonal())
    degrees = np.ravel(weights.sum(axis=1))
    scale = sp.diags(1 / np.sqrt(np.where(normalized & (degrees > 0), degrees, 1)))
    return hermitian(scale @ (sp.diags(degrees) - weights) @ scale)


def read_pencil(path: Path, laplacian: str) -> list[sp.csr_matrix]:
    if ".inp" in path.suffixes:
        return export_deck(path)
    if laplacian:
        return [graph_laplacian(read_matrix(path), laplacian == "normalized")]
    return [read_matrix(file) for file in (path, path.with_stem(path.stem + "_mass")) if file.exists()]


def convert(path: Path, laplacian: str, stem: Path) -> None:
    """PETSc's factorizations need every diagonal entry to be stored. A's file comes last, as a sign of success."""
    pencil = read_pencil(path, laplacian)
    scalar = complex if any(np.iscomplexobj(matrix) for matrix in pencil) else float
    for matrix, role in reversed(list(zip(pencil, "am"))):
        matrix = matrix.astype(scalar).tolil()
        diagonal = matrix.diagonal()
        matrix.setdiag(1)
        matrix = matrix.tocsr()
        matrix.setdiag(diagonal)
        problems.write_petsc(Path(f"{stem}.{role}.{scalar.__name__}"), matrix)


def files_of(build: Path, folder: Path, row: Row) -> list[Path]:
    """A and any M, with the scalar's name as their suffix; none if the source is not a file of the folder."""
    name, _, laplacian = row.source.partition(":")
    stem = build / "bench" / f"field_{name}_{laplacian}"
    if (folder / name).exists() and not list(stem.parent.glob(f"{stem.name}.a.*")):
        problems.apart(convert, folder / name, laplacian, stem)
    return sorted(stem.parent.glob(f"{stem.name}.[am].*"))


def peer_command(build: Path, files: list[Path], row: Row, peer: str, values: list[float]) -> list[Any]:
    """Cholesky needs a shift below the spectrum, and is given one from irqi's answer."""
    words = shlex.split(row.arguments)
    target = words[words.index("--target") + 1] if "--target" in words else "smallest"
    shift = 0 if target == "smallest" else target
    below = min(0, *values) - 1e-3 * max(1e-3, -values[0], values[-1])
    flags = {"cholmod": f"{INVERT} cholmod -st_pc_type cholesky -eps_target {below}",
             "mumps": f"{INVERT} mumps -st_pc_type cholesky -eps_target {shift}",
             "lu": f"{INVERT} mumps -st_pc_type lu -eps_target {shift}",
             "lanczos": f"-eps_{target}_real -eps_ncv {2 * len(values) + 20}"}[peer]
    program = build / "bench" / ("slepc_complex" if files[0].suffix == ".complex" else "slepc_real")
    return [*(TWO_RANKS if peer in ("lu", "lanczos") else []), "timeout", PEER_SECONDS, program,
            "-eps_nev", len(values), *(word for pair in zip(("-f", "-mass"), files) for word in pair),
            *flags.split()]


def agreeing_runs(command: list[Any], values: list[float], repeats: int) -> Optional[list[Result]]:
    try:
        runs = in_turn({"peer": command}, repeats)["peer"]
    except SystemExit:
        return None
    theirs = sorted(runs[0]["eigenvalues"])
    slack = 1e-7 * max(-values[0], values[-1]) + 1e-12
    return runs if len(theirs) == len(values) and np.allclose(theirs, values, rtol=0, atol=slack) else None


def race(options: argparse.Namespace, row: Row) -> Optional[float]:
    """Prints the row, and returns the fastest agreeing peer's time over irqi's."""
    files = files_of(options.build, options.field, row)
    if not files:
        print(f"   {row.name:18} skipped: there is no file {row.source}")
        return None
    command = [options.build / "irqi", *files, *shlex.split(row.arguments), "--json", "-"]
    own = in_turn({"irqi": command}, options.repeats)["irqi"]
    values, seconds = sorted(own[0]["eigenvalues"]), median(own, "seconds")
    print(f"   {row.name:18} irqi {seconds:6.2f} s {median(own, 'kilobytes') / 1024:5.0f} MB",
          f"{'proved' if own[0]['certified'] else 'unproved':9}", end="", flush=True)
    peers = {peer: runs for peer in row.peers.split()
             if (runs := agreeing_runs(peer_command(options.build, files, row, peer, values), values, options.repeats))}
    if not peers:
        print("no peer gave these eigenvalues")
        return None
    best = min(peers, key=lambda peer: median(peers[peer], "seconds"))
    theirs = median(peers[best], "seconds")
    print(f"{best:8}{theirs:7.2f} s {median(peers[best], 'kilobytes') / 1024:5.0f} MB",
          f"{theirs / seconds:6.2f}", flush=True)
    return theirs / seconds


def field(options: argparse.Namespace) -> None:
    ratios = [ratio for row in read_rows(options.field) if (ratio := race(options, row))]
    if ratios:
        print(f"   geometric mean {statistics.geometric_mean(ratios):.2f}, worst {min(ratios):.2f}, of {len(ratios)}")
