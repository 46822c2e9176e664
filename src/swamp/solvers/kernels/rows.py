"""Move the rows' state between a solver's float64 arrays and the sweep kernels' own.

`places` holds the stored row of each row that is used.
"""

import numpy as np

from swamp.checks import Array
from swamp.compiled.jit import kernel


@kernel
def load_rows(values: Array, factor: float, places: Array, destination: Array) -> None:
    """Scale the values into the kernel's units, and round them to its precision."""
    for row in range(places.size):
        destination[places[row]] = values[row] * factor


@kernel
def unload_rows(swept: tuple[Array, Array, Array], places: Array, unit: float, state: Array, floor: float) -> None:
    """Add the sweep's change of ω to the first row of `state`; put V in the second, and its peak in the third."""
    variances, residuals, earlier_residuals = swept
    for row in range(places.size):
        place = places[row]
        state[0, row] += (np.float64(earlier_residuals[place]) - residuals[place]) * unit
        state[1, row] = max(variances[place] * unit**2, floor)
        state[2, row] = max(state[2, row], state[1, row])
