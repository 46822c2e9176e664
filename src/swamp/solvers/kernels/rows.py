"""Move the rows' state between a solver's double-precision arrays and the sweep kernels' own.

`places` holds the stored row of each row that is used.
"""

from swamp.checks import Array
from swamp.compiled.jit import kernel


@kernel
def load_rows(values: Array, factor: float, places: Array, destination: Array) -> None:
    """Scale the values into the kernel's units, and round them to its precision."""
    for row in range(places.size):
        destination[places[row]] = values[row] * factor


@kernel
def unload_rows(
    swept: tuple[Array, Array, Array], places: Array, unit: float, state: tuple[Array, ...], floor: float
) -> None:
    """Add the sweep's change of ω to the first array of `state`; put V in the second, and its peak in the third."""
    variances, residuals, earlier_residuals = swept
    projection, variance, peak = state
    for row in range(places.size):
        place = places[row]
        projection[row] += (earlier_residuals[place] * 1.0 - residuals[place]) * unit
        variance[row] = max(variances[place].real * unit**2, floor)
        peak[row] = max(peak[row], variance[row])
