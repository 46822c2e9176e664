"""A grid axis as it is drawn: its name, its scale and its ticks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.records import GridAxis

# Between these ratios of its ends, a logarithmic axis is labelled at 1, 2 and 5, so that no labels overlap.
_NARROW = 3, 50
_MOST_TICKS, _ZERO_ROOM = 6, 0.06  # on an axis with 0, and the share of it that the label of 0 needs
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MEANINGS = {
    "n": "signal length N",
    "m": "measurements M",
    "k": "non-zeros K",
    "rho": "density ρ = K/N",
    "alpha": "measurement rate α = M/N",
    "k_over_m": "sparsity K/M",
    "gamma": "matrix mean γ",
    "eta": "rank ratio η = R/N",
    "noise": "noise variance Δ",
    "snr_db": "SNR (dB)",
    "condition": "condition number",
    "bits": "bits per measurement",
}


def axis_title(name: str, beside: str = "") -> str:
    """Such as "signal length N". Beside K/M, the rate has the name that Donoho and Tanner gave it."""
    return "undersampling δ = M/N" if (name, beside) == ("alpha", "k_over_m") else _MEANINGS.get(name, name)


def category(value: object) -> str:
    """A value of an axis that is not of numbers, kept from Matplotlib's mathematics."""
    return str(value).replace("$", r"\$")


def label_axis(axes: Axes, which: str, axis: GridAxis, beside: str = "") -> None:
    """Name the "x" or "y" axis after a grid axis, and give it that axis's scale."""
    getattr(axes, f"set_{which}label")(axis_title(axis["name"], beside), parse_math=False)
    if not (spacing := Spacing.of(axis)).log:
        return
    set_scale, values = getattr(axes, f"set_{which}scale"), np.array(axis["values"], float)
    if spacing.least:
        set_scale("function", functions=(spacing.place, spacing.value))
        getattr(axes, f"set_{which}ticks")(*zip(*_ticks_from_zero(spacing, values.max()).items(), strict=True))
        return
    set_scale("log", base=2 if axis["name"] in ("n", "m") else 10)
    if axis["name"] not in ("n", "m") and _NARROW[0] < values.max() / values.min() < _NARROW[1]:
        scale = getattr(axes, f"{which}axis")
        scale.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter())


def _ticks_from_zero(spacing: Spacing, most: float) -> dict[float, str]:
    """0, and then powers of ten; or the ends, where there are too few of those."""
    first, last = int(np.ceil(np.log10(spacing.least) - 1e-9)), int(np.floor(np.log10(most) + 1e-9))
    if last <= first:
        return {0.0: "0"} | {value: f"{value:.3g}" for value in (spacing.least, most)}
    powers = np.arange(first, last + 1, -((first - last - 1) // _MOST_TICKS))
    shares = (spacing.place(10.0**powers) - spacing.place(0)) / np.ptp(spacing.place([0, most]))
    powers = powers[shares > _ZERO_ROOM]
    return {0.0: "0"} | {10.0**power: f"10{str(power).translate(_SUPERSCRIPTS)}" for power in powers.tolist()}
