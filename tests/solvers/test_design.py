"""What every design answers alike, and how an operator becomes a stored matrix."""

import numpy as np
import pytest
from scipy import fft
from scipy.sparse import csc_array
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from swamp import memory
from swamp.operators import dct, hadamard
from swamp.solvers.design import entries
from swamp.solvers.design.columns import closest_correlation, typical_entries
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.design.operator import Operator
from swamp.solvers.design.probes import about_columns, mixes_well

FORMS = {"dense": Matrix, "sparse": lambda a: Matrix(csc_array(a)), "operator": lambda a: Operator(aslinearoperator(a))}


def drawn(shape, dtype, filled=1.0):
    rng = np.random.default_rng(0)
    values = rng.normal(size=shape) + (1j * rng.normal(size=shape) if np.dtype(dtype).kind == "c" else 0)
    return (values * (rng.random(shape) < filled)).astype(dtype)


def blur(n, dtype=float):
    """A circular blur of three taps, by FFT."""
    gains = fft.rfft(np.pad([2.0, 1.0], (0, n - 2)) + np.eye(1, n, n - 1)[0]).real.astype(dtype)

    def product(vector):
        return fft.irfft(gains * fft.rfft(vector), n)

    return LinearOperator((n, n), product, product, dtype=dtype)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("shape", [(9, 12), (14, 5)])
def test_every_design_acts_as_its_rows_that_are_not_empty(form, dtype, shape):
    whole = drawn(shape, dtype)
    whole[[0, 4]] = 0
    design, used, factors = FORMS[form](whole), np.delete(whole, [0, 4], axis=0), np.arange(1.0, shape[1] + 1)
    centred, means = design.centred()
    np.testing.assert_allclose(means, whole.mean(axis=0))
    pairs = [(design, used), (design.scaled(factors), used * factors), (centred, whole - means)]
    if dtype is complex:
        pairs.append((design.split_rows(), np.stack([used.real, used.imag], axis=1).reshape(-1, shape[1])))
    for each, expected in [*pairs, *((each.as_stored(), expected) for each, expected in pairs)]:
        weights = np.arange(float(len(expected)))
        assert each.shape == expected.shape == (each.row_squares.size, shape[1])
        np.testing.assert_allclose(each.multiply(factors), expected @ factors, atol=1e-12)
        np.testing.assert_allclose(each.multiply_transposed(weights), expected.conj().T @ weights, atol=1e-12)
        np.testing.assert_allclose(each.columns(np.array([3, 1])), expected[:, [3, 1]], atol=1e-12)
        np.testing.assert_allclose(each.dense(), expected, atol=1e-12)
        assert each.columns(np.zeros(0, int)).shape == (len(expected), 0)
    assert (design.is_stored, design.as_stored().is_stored) == (form != "operator", True)


def test_a_row_in_which_random_signs_cancel_is_not_taken_for_empty():
    assert Operator(hadamard(64, 64)).shape == (64, 64)
    assert Operator(aslinearoperator(np.diff(np.eye(50), axis=0))).shape == (49, 50)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_blur_by_fft_is_stored_without_its_rounding_errors(dtype):
    stored = Operator(blur(300, dtype)).as_stored()
    assert (stored.sparse, stored.array().nnz, stored.dtype) == (True, 900, dtype)


@pytest.mark.parametrize("shape", [(100, 200), (200, 100)])
def test_sparse_entries_are_found_by_rows_or_by_columns(shape):
    array = drawn(shape, complex, 0.05) * np.geomspace(1e-4, 1e4, shape[1])
    stored = Operator(aslinearoperator(array), keep_empty_rows=True).as_stored()
    assert stored.sparse
    np.testing.assert_array_equal(stored.dense(), array)


def test_storing_keeps_to_its_limits(monkeypatch):
    assert Operator(dct(2**16, 2**15)).as_stored() is None
    monkeypatch.setattr(entries, "_MOST_ENTRIES", 1000)
    assert Operator(dct(300, 100)).as_stored() is None
    assert Operator(blur(300)).as_stored() is not None
    unlike_its_samples = np.eye(300)
    unlike_its_samples[:, 100:104] = 1
    assert Operator(aslinearoperator(unlike_its_samples)).as_stored() is None


def test_only_outside_an_experiment_does_the_machines_memory_decide(monkeypatch):
    monkeypatch.setattr(memory, "_NEGLIGIBLE", 0)
    monkeypatch.setattr(memory, "memory_limit", lambda: 1000)
    assert Operator(dct(300, 100)).as_stored() is None
    with memory.as_on_any_machine():
        assert Operator(dct(300, 100)).as_stored() is not None


def test_a_random_transform_mixes_well_and_a_blur_does_not():
    for operator in (dct(2048, 800), hadamard(2048, 800), dct(2048, 2048)):
        assert mixes_well(Operator(operator))
    assert not mixes_well(Operator(blur(2048)))


def test_whole_lines_of_a_transform_are_seen_to_be_separate_problems():
    mask = np.zeros((48, 48), bool)
    mask[np.random.default_rng(0).choice(48, 30, replace=False)] = True
    lines = Operator(dct((48, 48), mask, signs=True))
    assert not mixes_well(lines)
    assert "falls into small parts" in next(about_columns(lines, np.ones(48 * 48), sharp=True, unexplained=0))


@pytest.mark.parametrize(("form", "filled"), [("dense", 1.0), ("sparse", 0.5), ("sparse", 0.1)])
def test_complex_twins_are_found_whatever_their_phase(form, filled):
    array = drawn((200, 100), complex, filled)
    assert closest_correlation(FORMS[form](array), np.arange(5)) < 0.6
    array[:, 70] = np.exp(1j) * array[:, 3]
    assert closest_correlation(FORMS[form](array), np.arange(5)) == pytest.approx(1)
    assert typical_entries(FORMS[form](np.full((7, 2), 1j)), np.arange(2)) == pytest.approx(7)


@pytest.mark.parametrize("transform", [dct, hadamard])
def test_an_operator_whose_signs_share_the_probes_seed_is_measured_rightly(transform):
    operator = Operator(transform(2048, np.arange(1, 1000), signs=True, seed=0))
    for design in (operator, operator.centred()[0]):
        assert design.shape == (999, 2048)
        assert design.row_squares.mean() == pytest.approx(1, rel=0.3)
