"""One look for each solver, and the names of things."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes

from swamp.experiments.store import Record

SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
}

DASHES: list[Any] = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1))]
MARKERS = "os^Dv<>PX"


class Style(NamedTuple):
    """How a solver is drawn."""

    name: str
    colour: str
    marker: str


# The colours are from the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol.
_STYLES = {
    "swamp": Style("SwAMP", "#0072B2", "o"),
    "amp": Style("AMP", "#D55E00", "s"),
    "l1": Style("ℓ1 (SPGL1)", "#009E73", "^"),
    "l1_nonnegative": Style("ℓ1, x ≥ 0", "#009E73", "<"),
    "l1_box": Style("ℓ1, 0 ≤ x ≤ 1", "#999933", ">"),
    "adaptive_lasso": Style("adaptive Lasso", "#E69F00", "v"),
    "lp": Style("ℓp", "#882255", "d"),
    "bp": Style("BP", "#CC79A7", "D"),
    "rbp": Style("r-BP", "#44AA99", "p"),
    "biht": Style("BIHT", "#E69F00", "P"),
    "amp_damped": Style("damped AMP", "#661100", "h"),
    "amp_mean_removal": Style("AMP, mean removed", "#999933", "X"),
    "vamp": Style("VAMP", "#CC79A7", "H"),
    "swamp_whitened": Style("whitened SwAMP", "#332288", "v"),
    "auto": Style("auto", "#000000", "+"),
}
_GENERALISED = {"swamp": "G-SwAMP", "amp": "GAMP", "vamp": "GVAMP", "amp_damped": "damped GAMP"}
_VARIANT_COLOURS = {"swamp": ["#56B4E9"], "amp": ["#661100"]}
_SPARE_COLOURS = ["#888888", "#AA4499", "#88CCEE", "#DDCC77", "#117733", "#CC6677"]

_SYMBOLS = {
    "n": "N",
    "m": "M",
    "k": "K",
    "rho": "ρ",
    "alpha": "α",
    "gamma": "γ",
    "eta": "η",
    "noise": "Δ",
    "bit_budget": "M · bits / N",
}
_MEANINGS = {
    "n": "signal length N",
    "m": "measurements M",
    "k": "non-zeros K",
    "rho": "density ρ = K/N",
    "alpha": "measurement rate α = M/N",
    "gamma": "matrix mean γ",
    "eta": "rank ratio η = R/N",
    "noise": "noise variance Δ",
    "condition": "condition number",
    "bits": "bits per measurement",
}


def solver_styles(about: Record) -> dict[str, Style]:
    """A style for each label. A method's further variants, and users' own solvers, take spare colours."""
    styles: dict[str, Style] = {}
    seen: list[str] = []
    spares = 0
    for solver in about["solvers"]:
        method, label = solver["settings"]["method"], solver["label"]
        style = _STYLES.get(method, Style(method, "", "*"))
        colours = [style.colour, *_VARIANT_COLOURS.get(method, [])] if style.colour else []
        if seen.count(method) < len(colours):
            colour = colours[seen.count(method)]
        else:
            colour, spares = _SPARE_COLOURS[spares % len(_SPARE_COLOURS)], spares + 1
        name = _GENERALISED.get(method, style.name) if about["channel"] != "gaussian" else style.name
        styles[label] = Style(name if label == method else label, colour, style.marker)
        seen.append(method)
    return styles


def describe(parameters: Record) -> str:
    """Such as "N = 512, ρ = 0.2"."""
    texts = {
        name: f"{value:g}".replace("e-0", "e-") if isinstance(value, float) else value
        for name, value in parameters.items()
    }
    return ", ".join(f"{_SYMBOLS.get(name, name)} = {text}" for name, text in texts.items())


def label_axis(axes: Axes, which: str, axis: Record) -> None:
    """Name the "x" or "y" axis after a grid axis, and give it that axis's scale."""
    getattr(axes, f"set_{which}label")(_MEANINGS.get(axis["name"], axis["name"]), parse_math=False)
    if axis["log"]:
        getattr(axes, f"set_{which}scale")("log", base=2 if axis["name"] in ("n", "m") else 10)
