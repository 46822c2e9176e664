"""Priors: each coefficient is zero with probability 1 − ρ, and otherwise drawn from a slab."""

from swamp.priors.adaptive import Adaptive, ComplexAdaptive
from swamp.priors.base import Prior
from swamp.priors.bernoulli_gauss import BernoulliGauss
from swamp.priors.binary import Binary
from swamp.priors.complex_bernoulli_gauss import ComplexBernoulliGauss
from swamp.priors.finite_alphabet import FiniteAlphabet
from swamp.priors.gaussian_mixture import GaussianMixture
from swamp.priors.laplace import Laplace
from swamp.priors.non_negative import NonNegative
from swamp.priors.student_t import StudentT

__all__ = [
    "Adaptive",
    "BernoulliGauss",
    "Binary",
    "ComplexAdaptive",
    "ComplexBernoulliGauss",
    "FiniteAlphabet",
    "GaussianMixture",
    "Laplace",
    "NonNegative",
    "Prior",
    "StudentT",
]
