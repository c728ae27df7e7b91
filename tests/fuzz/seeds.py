"""Writes a first corpus for each fuzzer: seeds.py IRQI FOLDER"""
import gzip
import lzma
import subprocess
import sys
import tarfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
import writers  # noqa: E402


def checkpoints(irqi, scratch):
    for k, setting in enumerate(["--count=1", "--count=2", "--precond=jacobi", "--xi=1"]):
        for products in (6, 14, 18, 22, 26, 99):
            scratch.unlink(missing_ok=True)
            subprocess.run([irqi, "--model=laplace2d 4 5", setting, f"--checkpoint={scratch}",
                            f"--max_matvecs={products}"], stderr=subprocess.DEVNULL, check=False)
            yield bytes([k]) + scratch.read_bytes()


def main(irqi, folder):
    folder.mkdir(parents=True, exist_ok=True)
    inputs = Path(__file__).resolve().parents[2] / "inputs"
    matrices = [writers.random_hermitian(seed, 3) for seed in (0, 1)]
    with tarfile.open(folder / "scratch.tar", "w", format=tarfile.USTAR_FORMAT) as archive:
        archive.add(inputs / "rod_mass.mtx", "rod/rod.mtx")
    corpus = {
        "deck": [*(deck.read_bytes() for deck in inputs.rglob("*.deck")),
                 "ξ = '1d0'\rmemory = 8G\rmax_time = 1:30\rthreads = 1,2".encode("utf-16")],
        "matrix_market": [writers.matrix_market(a, part) for a in matrices
                          for part in ("lower", "both", "general", "array")],
        "harwell_boeing": [writers.harwell_boeing(a) for a in matrices],
        "petsc": [writers.petsc(a, index, True) for a in matrices for index in (">i4", ">i8")],
        "npy": [writers.npy(a.toarray()) for a in matrices],
        "packed": [*(writers.npz(a.asformat(form), False) for a in matrices for form in ("csr", "coo", "dia")),
                   (folder / "scratch.tar").read_bytes()[:2048],
                   *(module.compress(writers.petsc(matrices[0])) for module in (gzip, lzma))],
        "checkpoint": checkpoints(irqi, folder / "scratch.ckpt")}
    for parser, seeds in corpus.items():
        (folder / parser).mkdir(exist_ok=True)
        for k, seed in enumerate(seeds):
            (folder / parser / f"seed{k}").write_bytes(seed)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
