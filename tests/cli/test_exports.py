"""Lists of entries, MATLAB files and rounded values, as other programs export them; and vectors written back."""
import gzip
import io
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse as sp

import writers

A = writers.random_hermitian(0, 12)
Z = writers.random_hermitian(1, 12)
SINGLE_NOISE = 2e-7


def matrix_of(irqi, content, *arguments):
    """As irqi understood it, with what it said."""
    Path("in").write_bytes(content.encode() if isinstance(content, str) else content)
    notes = irqi.run("convert", *(arguments or ["in"]), "out").stderr
    words = np.fromfile("out", ">i4")
    n, entries = words[2:4]
    values = words[4 + n + entries:].view(">f8").astype(float)
    return sp.csr_matrix((values.view(complex) if len(values) > entries else values, words[4 + n:][:entries],
                          np.cumsum([0, *words[4:4 + n]])), (n, n)).toarray(), notes


def refusal_of(irqi, content):
    Path("in").write_bytes(content.encode() if isinstance(content, str) else content)
    return irqi.refusal("info", "in")


CSV = writers.entry_list(A, "{i},{j},{v!r}", base=0)
LISTS = {
    "calculix": (writers.entry_list(sp.triu(A), "{i} {j} {v:24.16e}"), "one triangle"),
    "spconvert": (writers.entry_list(A, "{i:24.16e}{j:24.16e}{v:25.16e}") + "12 12 0\n", "counted from 1"),
    "fortran": (writers.entry_list(sp.tril(A), "{i:6}{j:6}{v:26.16E}").replace("E", "D"), "one triangle"),
    "csv": (CSV, "counted from 0"),
    "titled": ("Stiffness of model 7\n\nrow,col,value\n" + CSV, "counted from 0"),
    "excel": (("sep=;\r\n" + CSV.replace(",", ";").replace("\n", ";;\r\n") + ";;;;\r\n").encode("utf-8-sig"), "both"),
    "unicode_text": (("Zeile\tSpalte\tWert\r\n" + CSV.replace(",", "\t")).encode("utf-16"), "both"),
    "quoted": ('"i","j","x"\r' + writers.entry_list(A, '"{i}", "{j}", "{v!r}"').replace("\n", "\r"), "from 1"),
    "pandas": (",row,col,data\n" + "".join(f"{k},{line}\n" for k, line in enumerate(CSV.split())), "first column"),
    "comments": ("# made by hand\n% é\n" + CSV.replace("\n", " # entry\n\n").rstrip() + "\x1a", "both"),
    "abaqus": ("** a comment\n*MATRIX INPUT, NAME=K\n" + writers.abaqus(sp.tril(A)), "node, direction"),
}


@pytest.mark.parametrize("form", LISTS)
def test_a_list_is_read_bit_for_bit_and_says_how(irqi, form):
    read, notes = matrix_of(irqi, LISTS[form][0])
    assert (read == A.toarray()).all() and LISTS[form][1] in notes


def test_four_columns_are_complex(irqi):
    assert (matrix_of(irqi, writers.entry_list(Z, "{i} {j} {v.real!r} {v.imag!r}"))[0] == Z.toarray()).all()


@pytest.mark.parametrize("text, weight", [("# FromNodeId\tToNodeId\n0\t1\n2\t1\n1\t0\n", 1), ("1 2\n2 3", 1),
                                          ("source,target,weight\n0,1,0.5\n2,1,0.5\n", 0.5),
                                          ("1 2 3\n2 1 3\n3 2 3\n2 3 3", 3)])
def test_edges_are_undirected(irqi, text, weight):
    assert (matrix_of(irqi, text)[0] == weight * np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])).all()


def test_a_gap_among_the_vertices_is_an_isolated_vertex_and_a_warning(irqi):
    Path("g").write_text("1 2\n2 4\n")
    result = irqi.solve("g", "--laplacian", "plain", "-k", 4)
    assert result["eigenvalues"] == pytest.approx([0, 0, 1, 3], abs=1e-14) and "isolated" in result["warnings"][0]


@pytest.mark.parametrize("text, words", [
    ("3 3 2\n1 1 5\n2 1 1\n", "line 1: this line could be an entry or a size line"),
    ("3 3 9\n1 1 5\n3 3 1\n", "size line"), ("% no banner\n3 3 2\n0 0 5\n2 2 1\n", "line 2: this line"),
    ("3 2\n1 2\n2 3\n", "size line"), ("2 3\n1 1 5\n2 1 1\n2 2 1", "line 2: 3 numbers"),
    ("0,1,2\n0,0,1.5\n1,1,2.5\n", "titles"), ("1 1 2,5\n", "line 1: a comma"), ("1 1 2,5\n", "a comma"),
    ("1,1,2\n2,2,2,5\n", "decimal commas"), ("1 1 2\n2 2 nan\n", "line 2: a value is not finite"),
    ("l 1 2\n2 2 2\n", "line 1: expected a number"), ("1 1 2\n2.5 2 2\n", "line 2: expected an index"),
    ("1 1 2\n-2 2 2\n", "index"), ("1 1 2\n2 2000000000 2\n", "index"), ("1 1 2\nrow col value\n", "line 2"),
    ("value,row,col\n5,1,1\n", "order the columns"), ("1 2 1 1999\n2 3 1 2001\n", "four columns"),
    ("1 1 2\n1 2 1\n2 1 3\n2 2 2", "line 2: the matrix is not symmetric"), ("1 1 2\n1 2 1\n2 1 0\n2 2 2", "symmetric"),
    ("1 1 2\n1 2 1\n3 2 1\n", "not symmetric"), ("1,1,1,300,5\n", "from 0 to 255"), ("1 2 3 4 5 6\n", "banner"),
    ("n/a 2\n2 3\n", "line 1: this could be a title"), ("1 2\n#DIV/0! 3\n", "line 2: expected a number"),
    ("1,1,#N/A\n", "expected a number"), ("row,col,value\n1,1,\n2,2,\n", "name a value"),
    ("alice bob\nbob carol\n", "banner")], ids=lambda value: repr(value)[:24])
def test_a_list_with_two_readings_or_none_is_refused(irqi, text, words):
    assert words in refusal_of(irqi, text)


def rod_with_end_rows_massless():
    mass = np.array([0, 0, 1, 2, 3, 4, 5, 6, 0.0])
    k = writers.chain(9).tocsr()
    m = sp.csr_matrix(np.diag(mass))
    return k, m, np.sort(1 / scipy.linalg.eigvalsh(m.toarray(), k.toarray())[-3:])


@pytest.mark.parametrize("write", [lambda a: writers.entry_list(a, "{i},{j},{v}", base=0),
                                   lambda a: writers.entry_list(sp.triu(a), "{i} {j} {v}"), writers.abaqus],
                         ids=["from_0", "from_1", "nodes"])
def test_a_mass_that_lacks_rows_follows_its_stiffness(irqi, write):
    k, m, expected = rod_with_end_rows_massless()
    Path("k").write_text(write(k))
    Path("m").write_text(write(m))
    assert irqi.solve("k", "m", "-k", 3)["eigenvalues"] == pytest.approx(expected, rel=1e-12)


def test_a_mass_that_cannot_be_placed_is_refused(irqi):
    k, m, _ = rod_with_end_rows_massless()
    Path("m").write_text(writers.entry_list(m, "{i} {j} {v}"))
    assert "from 0 or from 1" in irqi.refusal(writers.save(k), "m")
    Path("k").write_text(writers.abaqus(k))
    Path("m").write_text("999,1, 999,1, 2.0\n")
    assert "node 999, direction 1 is not in the stiffness" in irqi.refusal("k", "m")


def test_vectors_name_their_nodes(irqi):
    Path("k").write_text("70,2, 70,2, 3.\n-1,1, -1,1, 2.\n8,3, 8,3, 1.\n")
    irqi.run("k", "--vectors", "x.csv")
    assert abs(np.loadtxt("x.csv", delimiter=",") - [[-1, 1, 0], [8, 3, 0], [70, 2, 0]]) == pytest.approx(
        np.array([[0, 0, 0], [0, 0, 1], [0, 0, 0]]), abs=1e-12)
    if irqi.has("LIBARCHIVE"):
        irqi.run("k", "--vectors", "x.npz")
        assert np.load("x.npz")["nodes"].tolist() == [[-1, 1], [8, 3], [70, 2]]


def from_csv(name):
    table = np.loadtxt(name, delimiter=",", ndmin=2)
    return np.ascontiguousarray(table).view(complex) if table.shape[1] == 6 else table


@pytest.mark.parametrize("a", [A, Z], ids=["real", "complex"])
@pytest.mark.parametrize("name, feature, load", [
    ("x.csv", "", from_csv), ("x.CSV.gz", "ZLIB", from_csv), ("x.mtx.gz", "ZLIB", scipy.io.mmread),
    ("x.npz", "LIBARCHIVE", lambda name: np.load(name)["vectors"]),
    ("x.mat", "MATIO", lambda name: scipy.io.loadmat(name)["vectors"]),
    ("x.modes", "", lambda name: scipy.io.mmread(open(name, "rb")))], ids=lambda v: v if isinstance(v, str) else "")
def test_vectors_are_written_as_their_name_says_and_read_again(irqi, a, name, feature, load):
    problem = writers.save(a), "-k", 3
    irqi.run(*problem, "--vectors", "x.npy")
    result = irqi.solve(*problem, "--vectors", name)
    if not irqi.has(feature):
        assert "-dev" in result["warnings"][0] and Path(name).read_text().startswith("%%MatrixMarket")
        return
    assert (load(name) == np.load("x.npy")).all()
    assert irqi.solve(*problem, "--start", name, "--locate", "off")["outer_iterations"] == 0
    if name[2:] in ("npz", "mat"):
        stored = np.load(name) if name == "x.npz" else scipy.io.loadmat(name)
        assert stored["eigenvalues"].ravel().tolist() == result["eigenvalues"] and stored["format_version"] == 1


@pytest.mark.parametrize("name", ["x.csv", "x.npz", "x.mat", "x.gz"])
def test_an_empty_answer_can_be_written(irqi, name):
    irqi.run("--model", "laplace2d 3", "--interval", "20,30", "--vectors", name)
    assert Path(name).stat().st_size > 0


@pytest.mark.parametrize("write", [writers.matlab, lambda v: writers.matlab(v, True), writers.matlab_hdf5,
                                   lambda v: gzip.compress(writers.matlab_hdf5(v))],
                         ids=["v5", "v7", "v7.3", "v7.3.gz"])
def test_matlab_files(irqi, write):
    irqi.need("MATIO")
    others = {"n": np.array([[12.0]]), "b": np.ones((12, 1))}
    for a in (A, Z, A.toarray(), Z.toarray(), A.toarray().astype(np.float32), np.eye(3, dtype=np.int16)):
        read, notes = matrix_of(irqi, write({**others, "K": a}))
        assert (read == sp.csr_matrix(a).toarray()).all() and "variable K" in notes
    assert (matrix_of(irqi, write({"Problem": {"Zeros": 2 * A, "A": A, "b": others["b"]}}))[0] == A.toarray()).all()
    several = write({"K": A, "M": 2 * A, "model": {"C": 3 * A}})
    assert "K (12 x 12), M (12 x 12), model.C (12 x 12)" in refusal_of(irqi, several)
    for factor, name in enumerate(["K", "M", "model.C"], 1):
        assert (matrix_of(irqi, several, f"in:{name}")[0] == factor * A.toarray()).all()
    assert "no matrix named X" in irqi.refusal("info", "in:X")
    assert "overwrite an input" in irqi.refusal("in:K", "--vectors", "in")
    assert "no square matrix" in refusal_of(irqi, write({"b": others["b"]}))


def test_matlabs_sparse_logical_matrix_whose_bytes_are_called_doubles(irqi):
    irqi.need("MATIO")
    graph = sp.csc_matrix(writers.chain(5) != 0)
    content, tag = writers.matlab({"W": graph}), np.int32([2, 13]).tobytes()
    assert content.count(tag) == 1
    assert (matrix_of(irqi, content.replace(tag, b"\x09" + tag[1:]))[0] == graph.toarray()).all()


def test_a_damaged_matlab_file_is_refused(irqi):
    if not irqi.has("MATIO"):
        assert "libmatio-dev" in refusal_of(irqi, writers.matlab({"K": A}))
        return
    packed = bytearray(writers.matlab({"K": A}, True))
    packed[-40] ^= 1
    overstated = writers.matlab({"K": np.eye(2)}).replace(np.int32([2, 2]).tobytes(), np.int32([40000] * 2).tobytes())
    row_tag = np.int32([5, 4 * A.nnz]).tobytes()
    untyped = writers.matlab({"K": A}).replace(row_tag, b"\x10" + row_tag[1:])
    for content in (overstated, untyped, writers.matlab({"K": A})[:-8], writers.matlab({"K": A}, True)[:-3],
                    packed, writers.matlab_hdf5({"K": A})[:-200]):
        assert refusal_of(irqi, bytes(content)).startswith("irqi: in: the ") and "damaged" in irqi.refusal("info", "in")
    assert "only a MATLAB file" in irqi.refusal("info", writers.save(A) + ":K")


@pytest.mark.parametrize("shape", [(1, 1), (3, 3), (2, 4), (6, 1)])
@pytest.mark.parametrize("order", ["C", "F"])
def test_blocks_of_rows(irqi, shape, order):
    irqi.need("LIBARCHIVE")
    blocks = Z.tobsr(shape)
    blocks.data = np.asarray(blocks.data, order=order)
    assert (matrix_of(irqi, writers.npz(blocks))[0] == Z.toarray()).all()


def noisy(level):
    rng = np.random.default_rng(0)
    a = writers.random_hermitian(2, 200)
    a.data *= 1 + level * rng.uniform(-1, 1, a.nnz)
    return a.astype(np.float32) if level == SINGLE_NOISE else a


@pytest.mark.parametrize("form, noise, too_much", [("{v:.7e}", SINGLE_NOISE, 1e-4), ("{v:g}", 1e-7, 1e-4),
                                                   ("{v:.5g}", 1e-6, 2e-3), ("{v:.6f}", 1e-8, 1e-4),
                                                   ("{v:.11e}", 1e-13, 1e-9), ("{v!r}", 1e-15, 1e-11)])
def test_asymmetry_within_the_printed_digits_is_averaged(irqi, form, noise, too_much):
    text = writers.entry_list(noisy(noise), "{i} {j} " + form)
    rows, columns, values = np.loadtxt(io.StringIO(text), unpack=True)
    printed = sp.coo_matrix((values, (rows.astype(int) - 1, columns.astype(int) - 1))).toarray()
    read, notes = matrix_of(irqi, text)
    assert read == pytest.approx((printed + printed.T) / 2, rel=1e-15, abs=0)
    assert f"up to {abs(printed - printed.T).max():.1e}" in notes
    assert "not symmetric" in refusal_of(irqi, writers.entry_list(noisy(too_much), "{i} {j} " + form))


def test_asymmetry_within_single_precision_is_averaged(irqi):
    assert "averaged" in matrix_of(irqi, writers.npy(noisy(SINGLE_NOISE).toarray()))[1]
    assert "not symmetric" in refusal_of(irqi, writers.npy(noisy(1e-4).toarray().astype(np.float32)))
    for typed in ("1 1 1000000\n1 2 1\n2 1 0\n2 2 1000000", "1 1 2\n1 2 1\n2 1 1.0001\n2 2 2"):
        assert "not symmetric" in refusal_of(irqi, typed)


@pytest.mark.parametrize("form, lines", [
    ("(2(1X,E8.2))", ["|1.00E+00|2.00E+00", "|4.00E+00"]), ("(1P,2(D8.2,2X))", ["1.00D+00||2.00D+00", "4.00D+00"]),
    ("(3X,2E8.2)", ["|||1.00E+002.00E+00", "|||4.00E+00"]), ("(2X,2(F3.1))", ["||1.02.0", "4.0"]),
    ("(2(F2.1,2(1X),F3.2))", ["10||20040"]), ("( 2 (1PE8.2) )", ["1.00E+002.00E+00", "4.00E+00"])])
def test_harwell_boeing_formats_with_groups(irqi, form, lines):
    header = f"t\n 4 1 1 2\nRSA 2 2 3 0\n(3(1X,I1)) (3I1) {form}\n 1 3 4\n122\n"
    assert matrix_of(irqi, header + "\n".join(lines))[0].tolist() == [[1, 2], [2, 4]]


def test_a_wide_zstd_window_is_named(irqi):
    irqi.need("LIBARCHIVE")
    message = refusal_of(irqi, subprocess.check_output(["zstd", "-q", "--long=31"], input=writers.matrix_market(A)))
    assert "--long" in message and "damaged" not in message


def test_an_sbaij_file_gets_a_hint(irqi):
    assert "SBAIJ" in refusal_of(irqi, writers.petsc(sp.triu(A)))
    assert "SBAIJ" not in refusal_of(irqi, writers.petsc(sp.tril(A)))
