"""What to tell someone who asks for a method by a name that it does not have here."""

import difflib
import re
from collections.abc import Iterable

# The methods' other names in the literature, and those of their nearest relatives.
_OTHER_NAMES = {
    "amp": "gamp, bayesian amp, em gm amp, em bg amp, approximate message passing",
    "amp_damped": "damped amp",
    "amp_soft": "soft amp, soft threshold amp, lasso amp",
    "dd": "definite defectives",
    "gibbs": "mcmc, sampler",
    "l1": "basis pursuit, basis pursuit denoising, bpdn, spgl1",
    "lasso": "ista, fista, lars, homotopy, admm, coordinate descent",
    "lp": "irls, reweighted l1",
    "niht": "iht, htp, iterative hard thresholding",
    "omp": "mp, matching pursuit, orthogonal matching pursuit",
    "subspace_pursuit": "sp, cosamp",
    "swamp": "gswamp, swept amp",
    "vamp": "gvamp, oamp, ep, expectation propagation",
}
_ALIKE = 0.66  # difflib's likeness, from which a name may be a slip of the finger


def unknown_method(name: object, methods: Iterable[str]) -> str:
    """The message for such a name. It suggests a method only if there is a likely one."""
    methods, text = sorted(methods), str(name)
    meanings = {_plain(other): method for method, others in _OTHER_NAMES.items() for other in others.split(",")}
    meanings |= {_plain(method): method for method in methods}
    module, _, attribute = text.rpartition(".")
    if module and ":" not in text:
        advice = f"a colon must follow the module, as in '{module}:{attribute}'"
    elif _plain(text) not in meanings and (regressor := _regressors().get(_plain(text))):
        advice = f"scikit-learn's is 'sklearn.linear_model:{regressor}'"
    elif nearest := difflib.get_close_matches(_plain(text), meanings, n=1, cutoff=_ALIKE):
        advice = f"the nearest valid name is {meanings[nearest[0]]!r}"
    else:
        advice = "no built-in method has a name like it, and one of your own is named as 'module:function'"
    return f"unknown method {name!r}; {advice} (the built-in ones are {', '.join(methods)})"


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _regressors() -> dict[str, str]:
    from sklearn import linear_model

    return {_plain(name): name for name in linear_model.__all__ if name[0].isupper()}
