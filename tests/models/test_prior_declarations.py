"""What a prior declares of itself, what a subclass keeps of that, and that nothing else chooses a route."""

import ast
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from cases import blur
from scipy.special import logsumexp
from scipy.stats import norm

import swamp
from swamp import priors
from swamp.priors import BernoulliGauss, Binary, ComplexBernoulliGauss, FiniteAlphabet, GaussianMixture, NonNegative

MIXTURES = [
    BernoulliGauss(0.2, 0.5, 2.0),
    Binary(0.2),
    FiniteAlphabet(0.2, (-1, 3), (1, 2)),
    GaussianMixture(0.2, (1, 2), (0, 1), (0.1, 3)),
]


def declared(prior):
    components, alphabet = prior.slab_components(), prior.alphabet()
    return prior.slab_is_gaussian, prior.slab_is_continuous, np.array(components).tolist(), np.array(alphabet).tolist()


@pytest.mark.parametrize("prior", MIXTURES, ids=repr)
def test_the_components_are_the_slab(prior):
    weights, means, variances = prior.slab_components()
    reading, noise = 0.7, 0.5
    evidence = logsumexp(norm.logpdf(reading, means, np.sqrt(variances + noise)), b=weights)
    log_slab = prior.denoise(1 / noise, np.array([reading / noise])).log_slab
    assert log_slab == pytest.approx(evidence - norm.logpdf(reading, 0, np.sqrt(noise)))
    assert prior.slab_is_continuous == variances.all()
    assert prior.atoms_are_known()


@pytest.mark.parametrize("family", [*map(type, MIXTURES), ComplexBernoulliGauss, NonNegative])
def test_an_empty_subclass_declares_the_same(family):
    assert declared(type("Mine", (family,), {})(0.2)) == declared(family(0.2))


def test_an_empty_subclass_gives_the_same_answer():
    class Mine(BernoulliGauss):
        pass

    matrix, signal, y = blur(np.random.default_rng(0))
    mine, theirs = (swamp.solve(matrix, y, prior) for prior in (Mine, BernoulliGauss))
    np.testing.assert_allclose(mine.mean, theirs.mean, atol=1e-3)
    assert signal[mine.probability_nonzero > 0.95].all()


@pytest.mark.parametrize("method", ["slab", "slab_parameters", "sample_slab"])
@pytest.mark.parametrize("family", [BernoulliGauss, ComplexBernoulliGauss, GaussianMixture])
def test_another_law_is_not_taken_for_the_parents(family, method):
    other = {method: vars(NonNegative)[method]}
    child = type("Child", (family,), other)
    for changed in (child, type("Grandchild", (child,), {}), type("Mixed", (type("Mixin", (), other), family), {})):
        assert declared(changed(0.2)) == (False, False, None, None)
        assert not changed(0.2).atoms_are_known()


def test_a_subclass_may_declare_again():
    @dataclass(frozen=True)
    class Twos(Binary):
        @staticmethod
        def slab(precision, field, parameters):
            return 2.0, 0.0, 2 * field - 2 * precision

    class Listed(Twos):
        def alphabet(self):
            return np.array([0.0, 2.0])

    assert Twos(0.2).alphabet() is None
    assert Listed(0.2).alphabet().tolist() == [0, 2]


def questions_of_class(tree):
    """The lines that compare something with a concrete prior's class, or ask whether a prior is built in."""
    concrete = {*priors.__all__, "Mixture"} - {"Prior"}
    for node in ast.walk(tree):
        called = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        if called in ("isinstance", "issubclass") or isinstance(node, ast.Compare | ast.MatchClass):
            if {getattr(part, "id", getattr(part, "attr", "")) for part in ast.walk(node)} & concrete:
                yield node.lineno
        elif called.endswith("is_built_in") and "prior" in ast.unparse(node):
            yield node.lineno


def test_the_scan_sees_each_way_to_ask():
    source = "type(p) is Binary\nisinstance(p, A | priors.Binary)\nis_built_in(type(prior))\nisinstance(p, Prior)"
    assert sorted(questions_of_class(ast.parse(source))) == [1, 2, 3]


def test_nothing_outside_the_priors_asks_for_a_concrete_class():
    root = Path(swamp.__file__).parent
    paths = [path for path in root.rglob("*.py") if path.parent.name != "priors"]
    found = [f"{path}:{line}" for path in paths for line in questions_of_class(ast.parse(path.read_text("utf-8")))]
    assert not found
