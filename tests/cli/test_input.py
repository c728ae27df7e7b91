"""Files and decks as users bring them."""
import bz2
import gzip
import io
import lzma
import subprocess
import tarfile
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import writers

BANNER = "%%MatrixMarket matrix coordinate real symmetric\n"


def tar_of(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def retyped(change):
    return lambda a: change(writers.matrix_market(a).decode())


PLAIN = {
    **{part: lambda a, part=part: writers.matrix_market(a, part)
       for part in ("lower", "upper", "both", "general", "array")},
    "harwell_boeing": writers.harwell_boeing,
    "petsc": writers.petsc,
    "petsc64_vector": lambda a: writers.petsc(a, ">i8", vector=True),
    "npy": lambda a: writers.npy(a.toarray()),
    "bom": retyped(lambda text: text.encode("utf-8-sig")),
    "utf16": retyped(lambda text: text.replace("\n", "\r\n").encode("utf-16")),
    "utf16be": retyped(lambda text: text.encode("utf-16-be")),
    "cr_tabs": retyped(lambda text: text.replace("\n", "\r").replace(" ", "\t").upper().encode()),
    "comments": retyped(lambda text: text.replace("\n", " % é\n\n").rstrip().encode()),
}
PACKED = {
    "csr": writers.npz,
    "csc": lambda a: writers.npz(a.tocsc(), False),
    "coo": lambda a: writers.npz(a.tocoo()),
    "dia": lambda a: writers.npz(a.todia()),
    "gzip_npz": lambda a: gzip.compress(writers.npz(a)),
    "bzip2": lambda a: bz2.compress(writers.petsc(a)),
    "xz": lambda a: lzma.compress(writers.harwell_boeing(a)),
    "zstd": lambda a: subprocess.check_output(["zstd", "-q"], input=writers.matrix_market(a)),
    "collection": lambda a: tar_of({"a/a_b.mtx": writers.matrix_market(2 * a), "a/README.txt": b"about",
                                    "a/a.mtx": writers.matrix_market(a), "a/a_coord.mtx": b"junk"}),
}


def read_back(irqi, content, *arguments):
    irqi.run("convert", "-", *arguments, "out.petsc", input=content)
    return Path("out.petsc").read_bytes()


@pytest.mark.filterwarnings("ignore:Constructing a DIA")
@pytest.mark.parametrize("form", [*PLAIN, *PACKED])
def test_what_is_written_is_read_bit_for_bit(irqi, form):
    if form in PACKED:
        irqi.need("LIBARCHIVE")
    for seed, order in enumerate([1, 2, 17, 60]):
        a = writers.random_hermitian(seed, order)
        read = np.frombuffer(read_back(irqi, {**PLAIN, **PACKED}[form](a)), np.uint8)
        indices = 4 * (4 + order + a.nnz)
        assert read[:indices].tobytes() == writers.petsc(a)[:indices]
        assert (read[indices:].view(">f8") == a.data.view(float)).all()


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint16, np.int64, np.float32, np.complex64])
def test_npz_value_types(irqi, dtype):
    irqi.need("LIBARCHIVE")
    content = writers.npz(sp.csr_matrix(np.ones((3, 3), dtype)))
    assert irqi.solve("--matrix", "-", "--target", "largest", input=content)["eigenvalues"] == pytest.approx([3])


def test_a_large_file_is_the_same_on_any_thread_count_and_names_its_bad_line(irqi):
    half = sp.diags(np.random.default_rng(0).random((2, 60000)), [0, 7], shape=(60000, 60000)).tocsr()
    a = half + half.T
    text = writers.matrix_market(a).replace(b"5\n", b"5\n\n").replace(b"\n", b"\r\n")
    assert {read_back(irqi, text, "--threads", threads) for threads in (1, 3)} == {writers.petsc(a)}
    lines = text.split(b"\n")
    for bad, content in ((100001, [*lines[:100000], b"1 1 x", *lines[100000:]]), (len(lines), [text + b"1 1 1"])):
        assert f"line {bad}:" in irqi.refusal("info", "-", "--threads", 3, input=b"\n".join(content))


@pytest.mark.parametrize("text, largest", [
    (BANNER.replace("symmetric", "general") + "1 1 2\n1 1 2\n1 1 3", 5),
    (BANNER.replace("symmetric", "general") + "2 2 2\n1 2 1\n2 1 1.0000000000000002", 1),
    (BANNER + "1 1 1\n1 1 0.25+101", 0.25e101),
    ("%%MatrixMarket matrix coordinate complex skew-symmetric\n2 2 1\n2 1 0 3", 3),
    ("t\n 3 1 1 1\nRSA 1 1 1 0\n(2I1) (1I1) (2P,1F8.3)\n12\n1\n  123456", 1.23456)])
def test_meanings(irqi, text, largest):
    found = irqi.solve("--matrix", "-", "--target", "largest", input=text.encode())["eigenvalues"]
    assert found == pytest.approx([largest], rel=1e-14)


@pytest.mark.parametrize("content, words", [
    (BANNER + "2 2 1\n1 1 2,5", "line 3: a comma"), (BANNER + "2 2 1\n0 1 2", "line 3: index 0"),
    (BANNER + "2 2 1\n3 1 2", "line 3: an index is out of range"), (BANNER + "2 2 2\n1 1 2", "declares 2"),
    (BANNER + "2 2 1\n1 1 2\n2 2 2", "line 4: too many entries"), (BANNER + "2 2 1\n1 1 NaN", "not finite"),
    (BANNER + "2 2 1\n1 1 1e999", "overflows"), (BANNER + "2 2 1\n1 1 1 1", "too many numbers"),
    (BANNER + "2 2 2\n1 2 1\n2 1 2", "line 3: the matrix is not symmetric: entry (1, 2)"),
    (BANNER + "2 2 2\n1 2 0\n2 1 2", "not symmetric"), (BANNER + "2 2 3\n1 2 1\n2 1 1\n2 1 1", "duplicate"),
    (BANNER + "2 2 2\n1 1 1e308\n2 1 1e308", "overflows"), (BANNER + "2000000000 2000000000 1\n1 1 1", "limit"),
    (BANNER + "1000000 1000000 90000000000\n1 1 1", "truncated"), (BANNER + "1 1 1\n" + "1" * (5 << 20), "longer"),
    (BANNER.replace("real", "complex") + "2 2 1\n2 1 1 1", "not Hermitian"), ("1 1 1\n1 1 1", "banner"), ("", "empty"),
    ("MATLAB 5.0 MAT-file", "banner"), ("t\n 3 1 1 1\nRSE 1 1 1 1\n", "elemental"), (b"\x89HDF\r\n\x1a\n", "HDF5"),
    (writers.petsc(writers.random_hermitian(1))[:-8], "truncated"),
    (writers.harwell_boeing(writers.random_hermitian(0))[:-200], "line")], ids=lambda value: repr(value)[-24:])
def test_what_is_ambiguous_or_unreadable_is_refused(irqi, content, words):
    Path("a").write_bytes(content.encode() if isinstance(content, str) else content)
    message = irqi.refusal("info", "a")
    assert message.startswith("irqi: a") and words in message


def test_damaged_and_endless_compressed_data_is_refused(irqi):
    irqi.need("LIBARCHIVE")
    stored = gzip.compress((BANNER + "1 1 1\n1 1 7\n").encode(), 0)
    assert "damaged" in irqi.refusal("info", "-", input=stored.replace(b"1 1 7", b"1 1 8"))
    endless = stored + gzip.compress((b"%" * 999 + b"\n") * 1000) * 100
    assert "limit" in irqi.refusal("info", "-", input=endless)
    assert "several" in irqi.refusal("info", "-", input=tar_of({"a.mtx": stored, "b.mtx": stored}))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_deck_as_people_type_it(irqi, encoding):
    Path("études").mkdir()
    Path("études/a #1.mtx").write_text(BANNER + "3 3 3\n1 1 1\n2 2 2\n3 3 3\n")
    text = '! σ\r\n\r\nMATRIX\t= "a #1.mtx" # a\r\nσ = 2.2D0!near\r\nξ=5\r\nMax-Outer = 9\r\nPrecond = NONE'
    Path("études/deck").write_bytes(text.encode(encoding))
    result = irqi.solve("études/deck")
    assert result["eigenvalues"] == pytest.approx([2]) and result["settings"]["xi"] == 5
    assert irqi.solve("études/deck", "--interval=2.5,4", "--m", 3)["eigenvalues"] == pytest.approx([3])


@pytest.mark.parametrize("text, words", [
    ("tagret = 1", "did you mean 'target'"), ("tol = 0,1", "decimal point"), ("model = laplace2d 4", "twice"),
    ("matrix = a", "conflicts"), ("count", "key = value"), ("count = 1.5", "whole"), ("target = nan", "finite"),
    ("xi = 0", "positive"), ("interval = 2,1", "a <= b"), ("policy = fixed-m", "needs"), ("json = 'a", "quotes"),
    ("start = absent.mtx", "cannot open")])
def test_a_bad_deck_names_file_line_and_cause(irqi, text, words):
    Path("deck").write_text(f"model = laplace2d 3\n{text}\n")
    message = irqi.refusal("deck")
    assert message.startswith("irqi: deck, line 2: ") and words in message


def test_a_count_above_the_order_is_refused(irqi):
    assert "count = 10 exceeds" in irqi.refusal("--model", "laplace2d 3", "--count", 10)


def test_the_manual_lists_the_option_table(irqi):
    assert irqi.run("--help=markdown").stdout in (irqi.root / "docs/deck.md").read_text()


def test_repeats_in_one_triangle_give_both_the_same_sum(irqi):
    """The terms cancel, so the order of a sum shows in all its digits."""
    rng, n = np.random.default_rng(1), 40
    terms = [(n, j, term) for j in range(1, n) for term in (1e17, 1, -1e17, 3)]
    Path("a.mtx").write_text(BANNER + f"{n} {n} {len(terms)}\n"
                             + "".join("%d %d %g\n" % terms[k] for k in rng.permutation(len(terms))))
    irqi.run("convert", "a.mtx", "a.petsc")
    assert "real symmetric" in irqi.run("info", "a.petsc").stdout
