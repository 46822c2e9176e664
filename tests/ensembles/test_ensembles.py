"""Each ensemble has the law that it states."""

import numpy as np
import pytest
from scipy import stats

from swamp.ensembles.coupled import Design
from swamp.registry import load


def draw(name, m, n, seed=0, **parameters):
    return load("ensemble", name)(np.random.default_rng(seed), m, n, **parameters)


def test_gaussian():
    matrix = draw("gaussian", 500, 1000, gamma=20)
    assert (1000 * matrix.mean(), 1000 * matrix.var()) == pytest.approx((20, 1), rel=0.01)


def test_sparse_gaussian():
    matrix = draw("sparse_gaussian", 500, 1000, density=0.1)
    assert (matrix.nnz / 50_000, np.sum(matrix.data**2) / 500) == pytest.approx((1, 1), rel=0.03)


@pytest.mark.parametrize("eta", [0.4, 0.6, 3])
def test_low_rank_has_the_spectrum_of_the_product(eta):
    rng, rank = np.random.default_rng(1), round(eta * 50)
    products = [rng.normal(size=(30, rank)) @ rng.normal(size=(rank, 50)) / 50 for _ in range(300)]
    drawn = [draw("low_rank", 30, 50, seed, eta=eta) for seed in range(300)]
    assert np.linalg.matrix_rank(drawn[0].astype(float)) == min(rank, 30)
    for statistic in (lambda a: np.linalg.norm(a, 2), lambda a: a[0] @ a[0], lambda a: a[-1] @ a[-2]):
        assert stats.ks_2samp(list(map(statistic, products)), list(map(statistic, drawn))).pvalue > 1e-3


@pytest.mark.parametrize(("m", "n"), [(7, 20), (8, 50), (14, 100), (31, 1024), (500, 1024), (400, 20)])
def test_pooling(m, n):
    design = draw("pooling", m, n).toarray()
    assert set(design.ravel()) <= {0, 1}
    assert (design.sum(axis=0) == 7).all()
    assert np.ptp(design.sum(axis=1)) <= 1


def test_conditioned():
    matrix = draw("conditioned", 40, 80, condition=1e4)
    assert (np.linalg.cond(matrix), np.sum(matrix**2)) == pytest.approx((1e4, 40))


def test_correlated():
    matrix = draw("correlated", 20_000, 4, correlation=0.7)
    np.testing.assert_allclose(4 * np.cov(matrix.T)[0], 0.7 ** np.arange(4), atol=0.03)


@pytest.mark.parametrize("density", [1, 0.3])
def test_coupled_has_the_variances_of_its_design(density):
    design = {"blocks": 4, "window": 2, "forward": 0.2, "seed_rows": 2}
    squares = draw("coupled", 500, 1000, density=density, **design).toarray() ** 2
    variances = [[1000 * block.mean() for block in np.hsplit(rows, 4)] for rows in np.vsplit(squares, [200, 300, 400])]
    np.testing.assert_allclose(variances, Design(**design).variances(), rtol=0.06)
    assert (squares.sum(), np.mean(squares[:200, :500] > 0)) == pytest.approx((500, density), rel=0.02)


def test_coupled_takes_fewer_columns_than_blocks():
    assert draw("coupled", 5, 2).shape == (5, 2)


def test_a_guess_about_a_file_is_reported(tmp_path, caplog):
    (tmp_path / "design.csv").write_text("".join(f"{row},0.5,{row / 7}\n" for row in range(1, 9)))
    assert load("ensemble", "file").shape(tmp_path / "design.csv") == (8, 2)
    assert "column 1 is read as row numbers" in caplog.text


def test_rademacher():
    signs = draw("rademacher", 200, 400) * 20
    np.testing.assert_allclose(np.abs(signs), 1, rtol=1e-6)
    assert abs(signs.mean()) < 0.015
    assert np.linalg.norm(signs, 2) == pytest.approx(200**0.5 + 400**0.5, rel=0.05)


def test_spherical():
    matrix = draw("spherical", 3, 5000)
    np.testing.assert_allclose(np.linalg.norm(matrix, axis=0), 1)
    assert stats.kstest(matrix[0], stats.uniform(-1, 2).cdf).pvalue > 1e-3  # as Archimedes found


@pytest.mark.parametrize("density", [0.02, 0.5, 1])
def test_bernoulli(density):
    design = draw("bernoulli", 400, 1000, density=density).toarray()
    assert set(design.ravel()) <= {0, 1}
    assert design.mean() == pytest.approx(density, rel=0.05)
    for axis, size in enumerate(design.shape):
        assert design.sum(axis).var() == pytest.approx(size * density * (1 - density), rel=0.3)
