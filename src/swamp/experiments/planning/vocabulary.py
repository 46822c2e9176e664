"""What to say of an unknown parameter. Papers have many words for the same few quantities."""

from collections.abc import Collection

from swamp.checks import unknown
from swamp.experiments.records import KINDS

# For each parameter: what it is, and other people's words for it, in lower case and without underscores.
_USUAL_WORDS = {
    "alpha": (
        "M/N; the variance Δ is 'noise'",
        "delta δ α undersampling subsampling rate samplingrate measurementrate ratio movern compression",
    ),
    "rho": (
        "K/N; K/M is 'k_over_m', and K is 'k'",
        "ρ sparsity sparsityrate epsilon eps ε kovern prevalence pnz density",
    ),
    "k_over_m": ("K/M, Donoho and Tanner's ρ", "koverm km k/m rhodt"),
    "k": ("the number of non-zeros", "k s nnz nonzeros support defectives positives nnonzerocoefs"),
    "m": ("the number of measurements", "m measurements rows samples nsamples tests pools"),
    "n": ("the length of the signal", "n p d dim dimension length size columns features nfeatures items"),
    "noise": (
        "the variance of the noise, not its deviation",
        "sigma sigma2 σ σ2 std noisevar noisevariance noisestd noiselevel wvar",
    ),
    "group_size": ("the number of coefficients that are zero together", "groupsize blocksize blocklength groups block"),
    "snapshots": ("the number of signals with one support", "snapshot nsnapshots tasks ntasks mmv"),
    "snr_db": ("the signal-to-noise ratio in decibels", "snr snrdb"),
}
_MEANT = {word: (name, meaning) for name, (meaning, words) in _USUAL_WORDS.items() for word in words.split()}


def unknown_parameter(name: str, valid: Collection[str]) -> str:
    """The message for a name that is not among `valid`."""
    meant, meaning = _MEANT.get(name.lower().replace("_", ""), ("", ""))
    if meant in valid:
        return f"unknown parameter {name!r}; the nearest valid name is {meant!r} ({meaning})"
    if name in KINDS:
        return f"{name} is a key of the experiment, and a parameter only where it is an axis of the grid"
    if name == "snr_db":
        return "snr_db stands in for noise, which this channel does not have"
    return unknown("parameter", name, valid)
