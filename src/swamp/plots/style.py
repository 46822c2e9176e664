"""One look for each solver, throughout a figure. Its marker alone tells it from the others in print."""

import zlib
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from swamp.experiments.records import About, PlannedSolver
from swamp.plots.chart import DASH_DOT, DASH_DOT_DOT, DASHED, DOTTED, SOLID, Dashes, Look
from swamp.plots.names import short

# Most colours are from the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol.
_STYLES = {  # a name, a colour, a marker, and whether that is filled
    "swamp": ("SwAMP", "#0072B2", "o", False),
    "amp": ("AMP", "#D55E00", "s", False),
    "l1": ("ℓ1 (SPGL1)", "#009E73", "^", False),
    "lasso": ("ℓ1 (exact)", "#004D40", "*", True),
    "l1_nonnegative": ("ℓ1, x ≥ 0", "#117733", "<", False),
    "l1_box": ("ℓ1, 0 ≤ x ≤ 1", "#999933", ">", True),
    "adaptive_lasso": ("adaptive Lasso", "#E69F00", "v", False),
    "lp": ("ℓp", "#882255", "d", True),
    "bp": ("BP", "#CC79A7", "P", False),
    "rbp": ("r-BP", "#44AA99", "p", True),
    "biht": ("BIHT", "#A6761D", "X", True),
    "amp_damped": ("damped AMP", "#661100", "1", False),
    "amp_mean_removal": ("AMP, mean removed", "#CC6677", "2", False),
    "vamp": ("VAMP", "#AA4499", "D", False),
    "swamp_whitened": ("whitened SwAMP", "#332288", "h", False),
    "omp": ("OMP", "#EE7733", "4", False),
    "niht": ("NIHT", "#33BBEE", "8", True),
    "subspace_pursuit": ("subspace pursuit", "#CC3311", "H", True),
    "amp_soft": ("soft AMP", "#009988", ".", True),
    "comp": ("COMP", "#BB5566", "|", False),
    "dd": ("DD", "#004488", "_", False),
    "gibbs": ("Gibbs sampler", "#666666", "3", False),
    "auto": ("auto", "#000000", "+", False),
}
_AS_PRINTED = ("SwAMP as printed", "#56B4E9", "x", False)
_GENERALISED = {"swamp": "G-SwAMP", "amp": "GAMP", "vamp": "GVAMP", "amp_damped": "damped GAMP"}
_SPARE_COLOURS = ["#7B5EA7", "#6699CC", "#B8A038", "#EE3377", "#997700", "#888888", "#228833", "#EE8866", "#225555"]
_SPARE_MARKERS = ["s", "^", "D", "v", "p", "<", "o", ">", "h", "P", "X", "*"]
_SETTING_COLOURS = ["#D55E00", "#0072B2", "#CC79A7", "#E69F00", "#56B4E9", "#009E73", "#882255"]
_DASHES: list[Dashes | None] = [SOLID, DASHED, DOTTED, DASH_DOT, DASH_DOT_DOT]


def solver_looks(solvers: Iterable[PlannedSolver], colours: Mapping[str, str]) -> dict[str, Look]:
    """A look for each label, in any of these colours. A method's further variants, and users' own, take spare ones."""
    looks: dict[str, Look] = {}
    for solver in sorted(
        solvers, key=lambda solver: (solver["label"] != solver["settings"]["method"], not _usual(solver))
    ):
        if (label := solver["label"]) not in looks:
            usual = _usual(solver)
            is_free = usual and all(look.colour != usual[1] for look in looks.values())
            looks[label] = Look(usual[1], SOLID, *usual[2:]) if usual and is_free else _spare(label, [*looks.values()])
    return {label: look._replace(colour=colours.get(label, look.colour)) for label, look in looks.items()}


def solver_name(solver: PlannedSolver, about: About) -> str:
    """Its label; or if that is the method, the method's name in print."""
    settings, label = solver["settings"], solver["label"]
    if label != settings["method"]:
        return label
    if label == "lasso" and settings["options"].get("penalty"):
        return "Lasso"
    if label in _GENERALISED and about["channel"] not in ("gaussian", ""):
        return _GENERALISED[label]
    is_unique = [short(other["label"]) for other in about["solvers"]].count(short(label)) == 1
    return usual[0] if (usual := _usual(solver)) else short(label) if is_unique else label


def _usual(solver: PlannedSolver) -> tuple[str, str, str, bool] | None:
    method, options = solver["settings"]["method"], solver["settings"]["options"]
    is_as_printed = (method, options.get("anneal"), options.get("onsager")) == ("swamp", False, True)
    return _AS_PRINTED if is_as_printed else _STYLES.get(method)


def _spare(label: str, taken: list[Look]) -> Look:
    """The label chooses, so that it looks the same in every figure unless another there has taken its look."""
    first = zlib.crc32(label.encode())

    def least_used(choices: list[str], used: list[str]) -> str:
        return min((choices[(first + step) % len(choices)] for step in range(len(choices))), key=used.count)

    colour = least_used(_SPARE_COLOURS, [look.colour for look in taken])
    return Look(colour, SOLID, least_used(_SPARE_MARKERS, [look.marker for look in taken]), filled=first % 5 < 2)


def for_setting(look: Look, number: int, new_marker: bool, new_colour: bool) -> Look:
    """A solver's look at one of several settings. Their dashes always differ."""
    if not number:
        return look
    markers, colours = ([item for item in items if item not in look] for items in (_SPARE_MARKERS, _SETTING_COLOURS))
    return look._replace(
        dashes=_DASHES[number % len(_DASHES)],
        marker=markers[(number - 1) % len(markers)] if new_marker else look.marker,
        colour=colours[(number - 1) % len(colours)] if new_colour else look.colour,
    )


def blend(colours: Sequence[str], share: float) -> str:
    """The colour at this share of the way through evenly spaced ones."""
    parts = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    return "#" + bytes(round(np.interp(share, np.linspace(0, 1, len(colours)), part)) for part in parts).hex()
