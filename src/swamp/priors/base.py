"""The interface of a prior, and all that follows from its one scalar function."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from swamp.checks import Array, check_number
from swamp.compiled.beliefs import Beliefs, denoise_all
from swamp.compiled.jit import compile_slab
from swamp.model import Model

# Between them, the non-zeros are taken to have this many squared standard errors more than one each.
_LEAST_EFFECT = 10
_DRAWS = 200_000  # they give the variance of a Gaussian slab to 0.3%


class Components(NamedTuple):
    """A slab Σₖ weightsₖ N(x; meansₖ, variancesₖ). A component of variance 0 is an atom: one value."""

    weights: Array
    means: Array
    variances: Array


_LAW = ("slab", "slab_parameters", "sample_slab")


def least_width(beliefs: Beliefs) -> float:
    """The least variance that EM gives a slab, which is about that of a coefficient's measurement.

    The data cannot tell a narrower slab from a point. Left alone, EM would shrink it to one, and report certainty.
    A group of B coefficients shows a slab that is √B times narrower.
    """
    precision, size = float(beliefs.precision.mean()), beliefs.group_size
    count = max(float(beliefs.probability.sum()), size)
    return (size**-0.5 + _LEAST_EFFECT / count) / precision if precision > 0 else 0.0


@dataclass(frozen=True)
class Prior(Model, ABC):
    """P₀(x) = (1 − ρ) δ(x) + ρ ψ(x). A subclass describes the slab ψ.

    `sample_slab` is enough to draw signals. To be told to message passing or a sampler, it needs `slab` too.

    Parameters
    ----------
    rho : float
        The probability ρ that a coefficient is not zero, in (0, 1].
    """

    is_complex: ClassVar[bool] = False
    """Whether x is complex. Its slab is then circular, and a variance is E|x − mean|²."""

    slab_is_gaussian: ClassVar[bool] = False
    """Whether the slab is one Gaussian, with the attributes `mean` and `variance`."""

    slab_is_continuous: ClassVar[bool] = False
    """Whether the slab is known to have a density, and so no atoms."""

    rests_on: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "slab_is_gaussian": _LAW,
        "slab_is_continuous": _LAW,
        "slab_components": _LAW,
        "alphabet": ("slab",),
    }

    rho: float

    def __post_init__(self) -> None:
        check_number("rho", self.rho, "(0, 1]")

    @staticmethod
    def slab(precision: float, field: float, parameters: Array) -> tuple[float, float, float]:
        """The mean, the variance and the log integral of ψ(x) exp(−precision x²/2 + field x).

        In the paper's symbols, precision = 1/Σ² and field = R/Σ². numba compiles this function;
        `parameters` is a pointer to the numbers of `slab_parameters`, which can only be indexed.
        For a complex x the exponent is −precision |x|² + 2 field Re x: kernels turn the field onto the real axis.
        """
        raise NotImplementedError

    @classmethod
    def has_slab(cls) -> bool:
        """Whether it has `slab`, and so can do more than draw signals."""
        return cls.slab is not Prior.slab

    @classmethod
    def require_slab(cls, user: str) -> None:
        """Raise a ValueError that names this `user` of the slab, unless there is one."""
        if not cls.has_slab():
            raise ValueError(
                f"{user} needs a prior with a `slab`, but {cls.__name__} only draws signals; "
                "assume another prior, such as BernoulliGauss"
            )

    def slab_parameters(self) -> list[float]:
        """The numbers that `slab` reads."""
        return []

    @abstractmethod
    def sample_slab(self, rng: np.random.Generator, count: int) -> Array:
        """Draw `count` non-zero values."""

    @classmethod
    def guess(cls, rho: float, power: float, given: dict[str, Any]) -> Self:
        """A start for EM, for a slab with a mean square of about `power`."""
        return cls(**{"rho": rho, **given})

    def learn_slab(self, beliefs: Beliefs) -> dict[str, Any]:
        """The slab's fields after one EM step; those left out stay as they are."""
        return {}

    def rescaled(self, factor: float) -> Self:
        """The prior of `factor` times x. Only a slab whose scale is learned needs it, to report that scale."""
        return self

    def alphabet(self) -> Array | None:
        """Every value that a coefficient can take, where they are finitely many."""
        return None

    def slab_components(self) -> Components | None:
        """The slab as a mixture of Gaussians and atoms, where it is one. Those of a complex x are circular."""
        return None

    def atoms_are_known(self) -> bool:
        """Whether the slab has only the atoms that `alphabet` lists, or none. A Markov chain would find no other."""
        return self.slab_is_continuous or self.alphabet() is not None

    def learn(self, beliefs: Beliefs) -> Self:
        """One EM step. Half a zero and half a non-zero are added to the count, so that ρ never reaches 0 or 1."""
        count = float(beliefs.probability.sum())
        if self.rho == 1:  # all are non-zero together, as a group is
            beliefs = Beliefs(beliefs.table, count)
        slab = self.learn_slab(beliefs) if count > 1e-3 else {}
        return replace(self, rho=(count + 0.5) / (beliefs.mean.size + 1), **slab)

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        """Draw a signal of length `n` with exactly K = round(ρ n) non-zeros."""
        signal = np.zeros(n, complex if self.is_complex else float)
        count = round(self.rho * n)
        signal[rng.choice(n, count, replace=False)] = self.sample_slab(rng, count)
        return signal

    @cached_property
    def compiled(self) -> tuple[int, Array, float]:
        """The prior as kernels take it: the slab's address, its parameters, and the log odds of ρ."""
        self.require_slab("computing a posterior")
        log_odds = math.inf if self.rho == 1 else math.log(self.rho / (1 - self.rho))
        return compile_slab(type(self).slab).address, np.array(self.slab_parameters(), np.float64), log_odds

    def __getstate__(self) -> dict[str, Any]:
        # An address means nothing in another process.
        return {name: value for name, value in vars(self).items() if name != "compiled"}

    def denoise(self, precision: Array | float, field: Array) -> Beliefs:
        """The posterior of each coefficient; its mean and variance are the paper's f_a and f_c."""
        if np.iscomplexobj(field) and not self.is_complex:
            raise ValueError(f"the {type(self).__name__} prior is real, but the field is complex")
        beliefs = Beliefs.empty(np.size(field), self.is_complex)
        beliefs.precision[:], beliefs.field[:] = precision, field
        denoise_all(self.compiled, beliefs.table)
        return beliefs

    def log_partition(self, beliefs: Beliefs) -> Array:
        """ln ∫ P₀(x) exp(−precision x²/2 + field x) dx for each coefficient."""
        log_zero = math.log1p(-self.rho) if self.rho < 1 else -math.inf
        return np.asarray(np.logaddexp(log_zero, math.log(self.rho) + beliefs.log_slab))

    def divergence(self, beliefs: Beliefs) -> float:
        """The Kullback-Leibler divergence of the posteriors from the prior, summed."""
        square = beliefs.variance + np.abs(beliefs.mean) ** 2
        energy = (beliefs.field.conj() * beliefs.mean).real - beliefs.precision * square / 2
        return float(np.sum((2 if self.is_complex else 1) * energy - self.log_partition(beliefs)))

    def moments(self) -> tuple[float, float]:
        """The mean and the variance of a coefficient before any measurement; without a `slab`, those of a sample."""
        return self._moments

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if not self.has_slab():
            sample = self.sample_slab(np.random.default_rng(0), _DRAWS)
            mean = self.rho * float(np.mean(sample).real)
            return mean, max(self.rho * float(np.mean(np.abs(sample) ** 2)) - mean**2, 0.0)
        beliefs = self.denoise(0.0, np.zeros(1))
        return float(beliefs.mean[0].real), float(beliefs.variance[0])

    def power(self) -> float:
        """The mean square of a coefficient."""
        mean, variance = self.moments()
        return variance + mean**2
