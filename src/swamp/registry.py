"""The names of the built-in pieces, and the loading of a user's own as "module:object"."""

import importlib
from typing import Any

from swamp.checks import unknown
from swamp.method_names import unknown_method

# Modules are imported on demand: a job loads, and its results depend on, only the pieces it names.
BUILT_IN = {
    "prior": {
        "adaptive": "swamp.priors.adaptive:Adaptive",
        "bernoulli_gauss": "swamp.priors.bernoulli_gauss:BernoulliGauss",
        "binary": "swamp.priors.binary:Binary",
        "complex_adaptive": "swamp.priors.adaptive:ComplexAdaptive",
        "complex_bernoulli_gauss": "swamp.priors.complex_bernoulli_gauss:ComplexBernoulliGauss",
        "finite_alphabet": "swamp.priors.finite_alphabet:FiniteAlphabet",
        "gaussian_mixture": "swamp.priors.gaussian_mixture:GaussianMixture",
        "laplace": "swamp.priors.laplace:Laplace",
        "non_negative": "swamp.priors.non_negative:NonNegative",
        "student_t": "swamp.priors.student_t:StudentT",
    },
    "channel": {
        "any_positive": "swamp.channels.any_positive:AnyPositive",
        "clipped": "swamp.channels.clipped:Clipped",
        "gaussian": "swamp.channels.gaussian:Gaussian",
        "logistic": "swamp.channels.logistic:Logistic",
        "magnitude": "swamp.channels.magnitude:Magnitude",
        "outliers": "swamp.channels.outliers:Outliers",
        "poisson": "swamp.channels.poisson:Poisson",
        "quantised": "swamp.channels.quantised:Quantised",
        "sign": "swamp.channels.sign:Sign",
        "sign_flip": "swamp.channels.sign_flip:SignFlip",
    },
    "ensemble": {
        "bernoulli": "swamp.ensembles.bernoulli:bernoulli",
        "complex_gaussian": "swamp.ensembles.complex_gaussian:complex_gaussian",
        "conditioned": "swamp.ensembles.conditioned:conditioned",
        "correlated": "swamp.ensembles.correlated:correlated",
        "coupled": "swamp.ensembles.coupled:coupled",
        "dct": "swamp.ensembles.transforms:dct",
        "file": "swamp.ensembles.file:from_file",
        "fourier": "swamp.ensembles.transforms:fourier",
        "gaussian": "swamp.ensembles.gaussian:gaussian",
        "hadamard": "swamp.ensembles.transforms:hadamard",
        "low_rank": "swamp.ensembles.low_rank:low_rank",
        "pooling": "swamp.ensembles.pooling:pooling",
        "rademacher": "swamp.ensembles.rademacher:rademacher",
        "sparse_gaussian": "swamp.ensembles.sparse_gaussian:sparse_gaussian",
        "spherical": "swamp.ensembles.spherical:spherical",
    },
    "method": {
        "adaptive_lasso": "swamp.solvers.baselines.lasso_paths:adaptive_lasso",
        "amp": "swamp.solvers.message_passing.amp:amp",
        "amp_damped": "swamp.solvers.message_passing.amp_damped:amp_damped",
        "amp_mean_removal": "swamp.solvers.message_passing.amp_mean_removal:amp_mean_removal",
        "amp_soft": "swamp.solvers.baselines.amp_soft:amp_soft",
        "auto": "swamp.solvers.auto.ladder:auto",
        "biht": "swamp.solvers.baselines.biht:biht",
        "bp": "swamp.solvers.message_passing.bp:bp",
        "comp": "swamp.solvers.baselines.comp:comp",
        "dd": "swamp.solvers.baselines.dd:dd",
        "gibbs": "swamp.solvers.sampling.gibbs:gibbs",
        "l1": "swamp.solvers.baselines.l1:l1",
        "l1_box": "swamp.solvers.baselines.linear_program:l1_box",
        "l1_nonnegative": "swamp.solvers.baselines.linear_program:l1_nonnegative",
        "lasso": "swamp.solvers.baselines.lasso_paths:lasso",
        "lp": "swamp.solvers.baselines.lasso_paths:lp",
        "niht": "swamp.solvers.baselines.niht:niht",
        "omp": "swamp.solvers.baselines.omp:omp",
        "rbp": "swamp.solvers.message_passing.rbp:rbp",
        "subspace_pursuit": "swamp.solvers.baselines.subspace_pursuit:subspace_pursuit",
        "swamp": "swamp.solvers.message_passing.swept:swamp",
        "swamp_whitened": "swamp.solvers.message_passing.whitened:swamp_whitened",
        "vamp": "swamp.solvers.message_passing.vamp:vamp",
    },
}


def locate(kind: str, name: str) -> tuple[str, str]:
    """The module and the attribute that a name stands for."""
    target = BUILT_IN[kind].get(name, name) if isinstance(name, str) else ""
    module, _, attribute = target.partition(":")
    if not all(part.isidentifier() for part in [*module.split("."), attribute]):
        raise ValueError(
            unknown_method(name, BUILT_IN[kind]) if kind == "method" else unknown(kind, name, BUILT_IN[kind])
        )
    return module, attribute


def load(kind: str, name: str) -> Any:
    """The prior or channel class, or the ensemble or solver function, with this name."""
    return load_method(name) if kind == "method" else _imported(kind, name)


def load_method(method: Any, **limits: Any) -> Any:
    """The solver for a name, a function, or a scikit-learn regressor, which is given the `limits` that it has."""
    found = method if callable(method) or hasattr(method, "fit") else _imported("method", method)
    if not (hasattr(found, "fit") and hasattr(found, "get_params")):
        return found
    from swamp.solvers.regressor import Regressor

    return Regressor(found, limits)


def _imported(kind: str, name: str) -> Any:
    module_name, attribute = locate(kind, name)
    try:
        module = importlib.import_module(module_name)
    except (ImportError, SyntaxError) as error:
        raise ValueError(f"cannot import the {kind} {name!r}: {error}") from error
    if not hasattr(module, attribute):
        public = [item for item in vars(module) if not item.startswith("_")]
        raise ValueError(f"in module {module_name}: {unknown(kind, attribute, public)}")
    return getattr(module, attribute)
