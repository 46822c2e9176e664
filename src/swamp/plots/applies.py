"""Which theory describes a panel's matrices and solvers. Each view here has one ensemble, prior and channel."""

from swamp.experiments.records import Assumed, Settings
from swamp.plots.view import View

TRANSFORMS = ("dct", "fourier", "hadamard")
_INDEPENDENT = ("gaussian", "complex_gaussian", "rademacher")
# On large independent matrices these all have the fixed points of AMP, whatever prior they are told.
_MESSAGE_PASSING = {"swamp", "swamp_whitened", "amp", "amp_damped", "amp_mean_removal", "rbp", "vamp"}


def is_always(view: View, name: str, default: float) -> bool:
    """Whether a parameter has its default value throughout a panel."""
    return name not in view.whole or bool((view.whole[name] == default).all())


def is_noiseless(view: View) -> bool:
    """Whether neither a variance nor an SNR gives any noise."""
    return is_always(view, "noise", 0) and "snr_db" not in view.summary


def is_independent(view: View) -> bool:
    """Whether the entries are as good as independent. Unit columns differ in scale, which only added noise follows."""
    if view.about["ensemble"] == "spherical":
        return view.about["channel"] in ("gaussian", "sign")
    return view.about["ensemble"] in _INDEPENDENT


def whose(view: View) -> str:
    """Names the matrices that a theory holds for, where they are not the experiment's."""
    if is_independent(view):
        return "" if is_always(view, "gamma", 0) else ", γ = 0"
    return ", Gaussian" if view.about["ensemble"] in ("bernoulli", "sparse_gaussian") else ", i.i.d."


def methods(view: View) -> set[str]:
    """Those of the solvers that ran in the panel."""
    return {settings["method"] for settings in _each_solver(view)}


def has_bayesian_amp(view: View) -> bool:
    """Whether some solver passes messages under the true models, given or learned."""
    return any(own["method"] in (*_MESSAGE_PASSING, "auto") and not own.get("assumes") for own in _each_solver(view))


def penalty(settings: Settings) -> object:
    """That of the Lasso, if this is what the solver minimises."""
    return settings["options"].get("penalty") if settings["method"] == "lasso" and not settings["oracle"] else None


def wrong_prior(settings: Settings) -> Assumed | None:
    """The prior under which the solver passes messages, if nothing else that it is told is wrong or learned."""
    assumes = settings.get("assumes", {})
    follows = settings["method"] in _MESSAGE_PASSING and not (settings["learn"] or settings["oracle"])
    return assumes.get("prior") if follows and "channel" not in assumes else None


def _each_solver(view: View) -> list[Settings]:
    return view.settings(view.summary.drop_duplicates("solver"))
