"""The names of parameters and of models, as a reader sees them."""

import re
from collections.abc import Mapping

from swamp.experiments.records import KINDS

_LONGEST_VALUE = 120  # characters; a parameter may be a list of thousands of values
_NAMES = {  # in a formula, and on an axis
    "n": ("N", "signal length N"),
    "m": ("M", "measurements M"),
    "k": ("K", "non-zeros K"),
    "rho": ("ρ", "density ρ = K/N"),
    "alpha": ("α", "measurement rate α = M/N"),
    "k_over_m": ("K/M", "sparsity K/M"),
    "gamma": ("γ", "matrix mean γ"),
    "eta": ("η", "rank ratio η = R/N"),
    "noise": ("Δ", "noise variance Δ"),
    "snr_db": ("SNR (dB)", "SNR (dB)"),
    "bit_budget": ("M · bits / N", "bits per coefficient"),
    "condition": ("condition", "condition number"),
    "bits": ("bits", "bits per measurement"),
    "group_size": ("group size", "group size"),
}
_PROPER = r"\b(gauss|bernoulli|rademacher|laplace|student|fourier|hadamard|poisson)"
_SPELLINGS = {"bernoulli gauss": "bernoulli–gauss", "dct": "DCT", "low rank": "low-rank", "file": "stored"}
_NOUNS = {"ensemble": "matrices", "prior": "signals", "channel": "channel"}


def axis_title(name: str, beside: str = "") -> str:
    """Such as "signal length N". Beside K/M, the rate has the name that Donoho and Tanner gave it."""
    return "undersampling δ = M/N" if (name, beside) == ("alpha", "k_over_m") else _NAMES.get(name, ("", name))[1]


def short(name: str) -> str:
    """A piece of the user's without its module."""
    return name.rpartition(":")[2]


def piece_title(kind: str, name: str) -> str:
    """Such as "Gaussian matrices". A piece of the user's keeps its spelling."""
    if ":" not in name:
        name = re.sub("|".join(_SPELLINGS), lambda found: _SPELLINGS[found[0]], name.replace("_", " "))
        name = re.sub(_PROPER, lambda found: found[0].title(), name)
    return f"{short(name)} {_NOUNS[kind]}"


def describe(parameters: Mapping[str, object]) -> str:
    """Such as "N = 512, ρ = 0.2". An ensemble, a prior or a channel needs only its name."""
    return ", ".join(
        short(str(value)) if name in KINDS else _equation(name, value) for name, value in parameters.items()
    )


def _equation(name: str, value: object) -> str:
    text = f"{value:g}".replace("e-0", "e-") if isinstance(value, float) else str(value)
    if len(text) > _LONGEST_VALUE:
        text = f"{text[: _LONGEST_VALUE // 2]} … {text[-_LONGEST_VALUE // 4 :]}"
    return f"{_NAMES.get(name, (name,))[0]} = {text}"
