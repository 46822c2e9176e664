"""Which theory describes a panel's solvers and model, and under what name. Each view has one of each piece."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from swamp.experiments.predicting import formulas
from swamp.experiments.predicting.formulas import TRANSFORMS, Predict
from swamp.experiments.records import STRUCTURE, Assumed, Parameters, Settings
from swamp.plots.chart import DASH_DOT, DASH_DOT_DOT, DASHED, DOTTED, SOLID, Dashes
from swamp.plots.view import View

_INDEPENDENT = ("gaussian", "complex_gaussian", "rademacher")
_SPECTRAL = ("conditioned", "low_rank", "file", *TRANSFORMS)
# On large independent matrices these all have the fixed points of AMP, whatever prior they are told.
_MESSAGE_PASSING = ("swamp", "swamp_whitened", "amp", "amp_damped", "amp_mean_removal", "rbp", "vamp")


class Theory(NamedTuple):
    """A curve. One for a single solver's settings has the solver, and a key for what `read` finds in them."""

    name: str
    dashes: Dashes
    predict: Predict
    ignores: tuple[str, ...] = ()  # the groups or the snapshots, if its solvers make no use of them
    solver: str | None = None
    key: str = ""
    read: Callable[[Settings], object] = bool

    def at(self, cell: Parameters) -> dict[str, Any]:
        """A cell's parameters as its solvers see them."""
        return cell | dict.fromkeys(self.ignores, 1)


def error_theories(view: View) -> Iterator[Theory]:
    """The errors of the solvers that theory describes, and any yardstick that the panel asks for."""
    about, layout, ensemble, model = view.about, view.layout, view.about["ensemble"], whose(view)
    bayesian = _teams(view, _is_bayesian)
    one_bit = (ensemble, about["prior"], about["channel"]) == ("gaussian", "bernoulli_gauss", "sign")
    if one_bit and is_always(view, "mean", 0) and is_noiseless(view) and not _has_groups(view):
        if bayesian or layout.get("bayes_optimal"):
            yield Theory(f"Bayes-optimal{model}", DASHED, formulas.optimal)
        if bayesian and model:
            yield Theory(f"{_named(view, bayesian[()])} prediction for this γ", SOLID, formulas.one_bit_with_mean)
        if [axis["name"] for axis in view.axes] == ["alpha"] and (layout.get("published") or layout.get("l1_line")):
            yield Theory(f"ℓ1 prediction{model}", DOTTED, formulas.one_bit_l1)
        return
    if is_independent(view):
        name, predict, teams = f"state evolution{model}", formulas.reached, bayesian
    elif ensemble == "coupled":
        name, predict, teams = "block state evolution", formulas.coupled, bayesian
    else:
        name, predict = "state evolution", formulas.vamp
        teams = _teams(view, lambda own: _is_bayesian(own) and own["method"] == "vamp" and ensemble in _SPECTRAL)
    for ignores, labels in teams.items():
        yield Theory(f"{_named(view, labels)} {name}{_without(ignores)}", _dashes(ignores), predict, ignores)
    if layout.get("bayes_optimal"):
        yield Theory(f"Bayes-optimal{model}", DOTTED, formulas.optimal)
    if is_independent(view) and ensemble != "complex_gaussian" and about["channel"] == "gaussian":
        for name, dashes, predict, key, read in (
            ("theory", DASH_DOT, formulas.lasso, "$penalty", _penalty),
            ("state evolution", DASHED, formulas.misled, "$assumes", _wrong_prior),
        ):
            for ignores, label in ((own, label) for own, labels in _teams(view, read).items() for label in labels):
                yield Theory(f"{view.names[label]}: {name}{model}", dashes, predict, ignores, label, key, read)


def thresholds(view: View) -> list[Theory]:
    """The noiseless thresholds of the panel's solvers, and any that it asks for. The notes say what is missing."""
    about, regions, model, found = view.about, view.layout.get("regions"), whose(view), list[Theory]()
    if about["channel"] != "gaussian":
        return []
    if (about["ensemble"], about["prior"]) == ("pooling", "binary"):
        return [] if _has_groups(view) else [Theory("counting bound", DASHED, formulas.counting_bound)]
    covered = is_independent(view) or about["ensemble"] in TRANSFORMS
    for ignores in _teams(view, _is_bayesian) if covered else ():
        if regions and not ignores:  # whose edge it is
            continue
        if about["prior"] in ("bernoulli_gauss", "complex_bernoulli_gauss") and is_always(view, "mean", 0):
            name = f"AMP threshold{model}{_without(ignores)}"
            found.append(Theory(name, _dashes(ignores), formulas.amp_threshold, ignores))
        else:
            view.notes.append("AMP's threshold depends on the amplitudes, and is not drawn")
    # That of ℓ1 depends on neither the amplitudes nor the groups.
    plain = _without(tuple(name for name in STRUCTURE if not is_always(view, name, 1)))
    has_signs = about["prior"] in ("binary", "non_negative")
    if covered and has_signs and _teams(view, lambda own: own["method"] == "l1_nonnegative"):
        found.append(Theory(f"ℓ1 threshold for x ≥ 0{model}{plain}", SOLID, formulas.nonnegative_l1_threshold))
    asked, is_own = view.layout.get("l1_line"), regions or _teams(view, _minimises_l1)
    if asked or (asked is None and covered and (is_own or (_teams(view, _is_bayesian) and not found))):
        found.append(Theory(f"ℓ1 threshold{model}{plain}", DOTTED, formulas.l1_threshold))
        view.notes += ["ℓ1's threshold is for comparison only"] * (not is_own)
    view.notes += ["thresholds are those without noise"] * bool(found and not regions and not is_noiseless(view))
    return found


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


def _teams(view: View, holds: Callable[[Settings], object]) -> dict[tuple[str, ...], list[str]]:
    """The solvers of which this holds wherever they ran, by what they ignore."""
    rows = view.summary.drop_duplicates([name for name in ("solver", "solver_variant") if name in view.summary])
    teams: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for label, own in rows.groupby("solver", sort=False):
        if all(map(holds, each := view.settings(own))):
            teams[tuple(sorted({name for settings in each for name in settings.get("ignores", ())}))].append(str(label))
    return teams


def _has_groups(view: View) -> bool:
    return not all(is_always(view, name, 1) for name in STRUCTURE)


def _without(ignores: tuple[str, ...]) -> str:
    return "".join(f", without {'groups' if name == 'group_size' else 'joint snapshots'}" for name in ignores)


def _dashes(ignores: tuple[str, ...]) -> Dashes:
    return DASH_DOT_DOT if ignores else DASHED


def _named(view: View, labels: list[str]) -> str:
    """Several solvers that share a curve go by their family's name."""
    family = "VAMP" if view.about["ensemble"] in _SPECTRAL else "AMP"
    return f"{view.names[labels[0]]}:" if len(labels) == 1 else family


def _is_bayesian(settings: Settings) -> bool:
    """Whether it passes messages under the true models, given or learned."""
    return settings["method"] in (*_MESSAGE_PASSING, "auto") and not settings.get("assumes")


def _minimises_l1(settings: Settings) -> bool:
    """A penalty or a threshold that the user has set makes another problem, with another line."""
    is_tuned = settings["options"].get("penalty") or settings["options"].get("threshold")
    return settings["method"] in ("l1", "lasso", "amp_soft") and not is_tuned


def _penalty(settings: Settings) -> object:
    """That of the Lasso, if this is what the solver minimises."""
    return settings["options"].get("penalty") if settings["method"] == "lasso" and not settings["oracle"] else None


def _wrong_prior(settings: Settings) -> Assumed | None:
    """The prior under which the solver passes messages, if nothing else that it is told is wrong or learned."""
    assumes = settings.get("assumes", {})
    follows = settings["method"] in _MESSAGE_PASSING and not (settings["learn"] or settings["oracle"])
    return assumes.get("prior") if follows and "channel" not in assumes else None
