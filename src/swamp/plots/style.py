"""One look for each solver, and the names of things."""

import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from swamp.experiments.records import About, PlannedSolver

# Figures are drawn at their printed size, so these are the sizes on the page.
SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "grid.linewidth": 0.6,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.0,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "hatch.linewidth": 0.4,
    "pdf.fonttype": 42,
}

DASHES: list[Any] = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1))]
THEORY: Any = {"color": "k", "linewidth": 0.8, "zorder": 1.9}
_HOURGLASS = [(-0.7, 1), (0.7, 1), (-0.7, -1), (0.7, -1), (-0.7, 1)]
TIMED_OUT: Any = {"marker": _HOURGLASS, "markersize": 8, "color": "k", "markerfacecolor": "none", "linestyle": ""}


class Style(NamedTuple):
    """How a solver is drawn. Its marker alone tells it from the others in print."""

    name: str
    colour: str
    marker: str
    dashes: str = "-"
    filled: bool = False

    def line(self, setting: int = 0) -> dict[str, Any]:
        """The keywords of its line. Where it has one for each setting of an axis, their dashes differ."""
        return {
            "color": self.colour,
            "marker": self.marker,
            "markerfacecolor": self.colour if self.filled else "none",
            "linestyle": DASHES[(DASHES.index(self.dashes) + setting) % len(DASHES)],
        }


# Most colours are from the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol.
_STYLES = {
    "swamp": Style("SwAMP", "#0072B2", "o"),
    "amp": Style("AMP", "#D55E00", "s"),
    "l1": Style("ℓ1 (SPGL1)", "#009E73", "^"),
    "lasso": Style("ℓ1 (exact)", "#004D40", "*", filled=True),
    "l1_nonnegative": Style("ℓ1, x ≥ 0", "#117733", "<"),
    "l1_box": Style("ℓ1, 0 ≤ x ≤ 1", "#999933", ">", filled=True),
    "adaptive_lasso": Style("adaptive Lasso", "#E69F00", "v"),
    "lp": Style("ℓp", "#882255", "d", filled=True),
    "bp": Style("BP", "#CC79A7", "P"),
    "rbp": Style("r-BP", "#44AA99", "p", filled=True),
    "biht": Style("BIHT", "#A6761D", "X", filled=True),
    "amp_damped": Style("damped AMP", "#661100", "1"),
    "amp_mean_removal": Style("AMP, mean removed", "#CC6677", "2"),
    "vamp": Style("VAMP", "#AA4499", "D"),
    "swamp_whitened": Style("whitened SwAMP", "#332288", "h"),
    "omp": Style("OMP", "#EE7733", "4"),
    "niht": Style("NIHT", "#33BBEE", "8", filled=True),
    "subspace_pursuit": Style("subspace pursuit", "#CC3311", "H", filled=True),
    "amp_soft": Style("soft AMP", "#009988", ".", filled=True),
    "comp": Style("COMP", "#BB5566", "|"),
    "dd": Style("DD", "#004488", "_"),
    "gibbs": Style("Gibbs sampler", "#666666", "3"),
    "auto": Style("auto", "#000000", "+"),
}
_AS_PRINTED = Style("SwAMP as printed", "#56B4E9", "x")
_GENERALISED = {"swamp": "G-SwAMP", "amp": "GAMP", "vamp": "GVAMP", "amp_damped": "damped GAMP"}
_SPARE_COLOURS = ["#888888", "#6699CC", "#B8A038", "#EE3377", "#997700", "#7B5EA7"]
_SPARE_MARKERS = ["s", "^", "D", "v", "p", "<"]
_SETTING_COLOURS = ["#D55E00", "#0072B2", "#CC79A7", "#E69F00", "#56B4E9", "#009E73", "#882255"]

_LONGEST_VALUE = 120  # characters
_SYMBOLS = {
    "n": "N",
    "m": "M",
    "k": "K",
    "rho": "ρ",
    "alpha": "α",
    "gamma": "γ",
    "eta": "η",
    "noise": "Δ",
    "k_over_m": "K/M",
    "snr_db": "SNR (dB)",
    "bit_budget": "M · bits / N",
}


def solver_styles(about: About) -> dict[str, Style]:
    """A style for each label. A method's further variants, and users' own solvers, take spare ones."""
    styles: dict[str, Style] = {}
    for solver in sorted(about["solvers"], key=lambda solver: solver["label"] != solver["settings"]["method"]):
        method, label = solver["settings"]["method"], solver["label"]
        taken = {style.colour for style in styles.values()}
        style = _AS_PRINTED if _is_as_printed(solver) else _STYLES.get(method, Style(_short(method, about), "", ""))
        if not style.colour or style.colour in taken:
            style = _spare(style, label, taken)
        name = _GENERALISED.get(method, style.name) if about["channel"] not in ("gaussian", "") else style.name
        name = "Lasso" if method == "lasso" and solver["settings"]["options"].get("penalty") else name
        styles[label] = style._replace(name=name if label == method else label)
    return {solver["label"]: styles[solver["label"]] for solver in about["solvers"]}


def _short(method: str, about: About) -> str:
    """A user's solver without its module, unless another has the same name."""
    names = [solver["label"].rpartition(":")[2] for solver in about["solvers"]]
    return name if names.count(name := method.rpartition(":")[2]) == 1 else method


def _is_as_printed(solver: PlannedSolver) -> bool:
    options = solver["settings"]["options"]
    return solver["settings"]["method"] == "swamp" and (options.get("anneal"), options.get("onsager")) == (False, True)


def _spare(style: Style, label: str, taken: set[str]) -> Style:
    """The label chooses, so that it looks the same in every figure unless another there has taken its colour."""
    first, count = zlib.crc32(label.encode()), len(_SPARE_COLOURS)
    number = next((k for k in range(first, first + count) if _SPARE_COLOURS[k % count] not in taken), first) % count
    marker = style.marker or _SPARE_MARKERS[number]
    return Style(style.name, _SPARE_COLOURS[number], marker, DASHES[1 + number % 3], filled=number < count / 2)


def for_setting(style: Style, number: int, alone: bool) -> Style:
    """A solver's look at one of several settings that dashes would not tell apart. Alone, it changes colour too."""
    if not number:
        return style
    markers, colours = ([item for item in items if item not in style] for items in (_SPARE_MARKERS, _SETTING_COLOURS))
    colour = colours[(number - 1) % len(colours)] if alone else style.colour
    return style._replace(marker=markers[(number - 1) % len(markers)], colour=colour, filled=False)


def describe(parameters: Mapping[str, object]) -> str:
    """Such as "N = 512, ρ = 0.2"."""
    texts = {
        name: f"{value:g}".replace("e-0", "e-") if isinstance(value, float) else value
        for name, value in parameters.items()
    }
    return ", ".join(f"{_SYMBOLS.get(name, name)} = {_shortened(str(text))}" for name, text in texts.items())


def _shortened(text: str) -> str:
    """A parameter may be a list of thousands of values."""
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE // 2]} … {text[-_LONGEST_VALUE // 4 :]}"
