"""scikit-learn's estimators with the import changed, against their own results."""
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import irqi

datasets = pytest.importorskip("sklearn.datasets")
decomposition = pytest.importorskip("sklearn.decomposition")
manifold = pytest.importorskip("sklearn.manifold")
pytestmark = [pytest.mark.large, pytest.mark.parametrize("dtype", [np.float32, np.float64])]


@pytest.fixture
def both(monkeypatch):
    """Fits an estimator as it is, and with irqi's function. Their results must span one space."""
    def fit(estimator, module, name, data, angle, reference=None):
        theirs, answered = (reference or estimator).fit_transform(data), []

        def swapped(*arguments, **options):
            answered.append(getattr(irqi, name)(*arguments, **options))
            return answered[-1]
        monkeypatch.setattr(f"sklearn.{module}.{name}", swapped)
        ours = estimator.fit_transform(data)
        assert answered and ours.dtype == theirs.dtype and ours.shape == theirs.shape
        assert scipy.linalg.subspace_angles(ours.astype(float), theirs.astype(float)).max() < angle
        return ours, theirs
    return fit


def blobs(n, dtype):
    return (datasets.make_blobs(n, 12, centers=7, random_state=0)[0] / 6 + 2).astype(dtype)


@pytest.mark.parametrize("n", [120, 900])
@pytest.mark.parametrize("kernel, gamma", [("rbf", None), ("rbf", 1e-3), ("linear", None), ("poly", None),
                                           ("cosine", None)])
def test_kernel_pca(both, dtype, n, kernel, gamma):
    estimator = decomposition.KernelPCA(5, kernel=kernel, gamma=gamma, eigen_solver="arpack", random_state=0)
    ours, theirs = both(estimator, "decomposition._kernel_pca", "eigsh", blobs(n, dtype),
                        1e-3 if dtype is np.float32 else 1e-9)
    assert np.linalg.norm(ours, axis=0) == pytest.approx(np.linalg.norm(theirs, axis=0), rel=1e-4)


@pytest.mark.parametrize("form", [sp.csr_matrix, sp.spmatrix.toarray])
def test_truncated_svd(both, dtype, form):
    counts = sp.random(1500, 400, 0.05, random_state=0) @ sp.diags(1 / np.arange(1, 401))
    estimator = decomposition.TruncatedSVD(8, algorithm="arpack", random_state=0)
    ours, theirs = both(estimator, "decomposition._truncated_svd", "svds", form(counts).astype(dtype),
                        1e-3 if dtype is np.float32 else 1e-9)
    assert ours == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize("affinity", ["nearest_neighbors", "rbf"])
def test_spectral_embedding(both, dtype, affinity):
    points = datasets.make_s_curve(700, random_state=0)[0].astype(dtype)
    both(manifold.SpectralEmbedding(3, affinity=affinity, n_neighbors=12, eigen_solver="arpack", random_state=0),
         "manifold._spectral_embedding", "eigsh", points, 1e-3 if dtype is np.float32 else 1e-8)


@pytest.mark.parametrize("method", ["standard", "modified", "ltsa"])
def test_locally_linear_embedding(both, dtype, method):
    """Against LAPACK: with its shift on the eigenvalue 0, ARPACK is off by 2% for the modified method."""
    points = datasets.make_swiss_roll(700, random_state=0)[0].astype(dtype)
    sparse, dense = (manifold.LocallyLinearEmbedding(n_neighbors=12, method=method, eigen_solver=solver, random_state=0)
                     for solver in ("arpack", "dense"))
    both(sparse, "manifold._locally_linear", "eigsh", points, 1e-3 if dtype is np.float32 else 1e-6, dense)
