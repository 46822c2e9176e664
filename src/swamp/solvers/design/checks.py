"""The checks of a user's linear operator. Each raises a ValueError that names the fault."""

from typing import Any

import numpy as np

from swamp.checks import Array

# The most by which ⟨w, Φx⟩ and ⟨Φᴴw, x⟩ may differ, relative to their usual size. It leaves room for
# single precision and for interpolating transforms.
_ADJOINT_TOLERANCE = 1e-4

# Conjugate gradients takes the sixth power of an operator's scale, which must stay well within float64.
_LARGEST_GAIN = 1e35


def checked_product(operator: Any, name: str, vector: Array, size: int) -> Array:
    """The result of the operator's `matvec` or `rmatvec`, which must be `size` finite numbers."""
    try:
        result = np.array(getattr(operator, name)(vector)).reshape(size)
    except (NotImplementedError, AttributeError, TypeError, ValueError) as error:
        need = "; the solvers need the adjoint, Φᴴr" if name == "rmatvec" else ""
        raise ValueError(
            f"the operator's {name} is missing, or fails to turn {vector.size} values into {size} "
            f"({type(error).__name__}: {error}){need}"
        ) from error
    if result.dtype.kind not in "biufc" or not np.isfinite(result).all():
        raise ValueError(f"the operator's {name} gives NaN, infinity or values that are not numbers")
    return result


def check_gain(image: Array) -> None:
    """Require a usable size of Φx, for an x of random signs."""
    if not image.any():
        raise ValueError("the operator gives only zeros, so y says nothing about x")
    if not 1 / _LARGEST_GAIN < (gain := float(np.abs(image).max())) < _LARGEST_GAIN:
        raise ValueError(f"the operator turns entries of size 1 into ones of {gain:.0e}; scale it and y nearer to 1")


def check_adjoint(probe: Array, image: Array, dual: Array, back: Array) -> None:
    """Require Re⟨w, Φx⟩ = Re⟨Φᴴw, x⟩, given x, Φx, w and Φᴴw."""
    probe = probe.astype(np.result_type(probe, np.float64))
    forward, backward = float(np.vdot(dual, image).real), float(np.vdot(back, probe).real)
    if abs(forward - backward) > _ADJOINT_TOLERANCE * np.linalg.norm(image.astype(np.complex128)):
        raise ValueError(
            f"the operator's adjoint (rmatvec) does not match it: for random x and w, ⟨w, Φx⟩ is {forward:.6g} but "
            f"⟨Φᴴw, x⟩ is {backward:.6g}. It must be the conjugate transpose, not the inverse; "
            'check its scale too, such as norm="ortho" in an FFT'
        )
