"""A single-pixel camera: each measurement is the light that passes one random 0/1 mask.

    python examples/single_pixel_camera.py [picture.png] [side in pixels]

The scene is the portrait of Grace Hopper that matplotlib ships. It is estimated in the DCT basis,
where it is compressible but not sparse, so the prior is a Gaussian mixture learned from the data.
In that basis the masks' mean falls on the constant column alone, so AMP survives it too.
"""

import sys
import warnings

import numpy as np
from matplotlib import cbook, image
from matplotlib.figure import Figure
from scipy import fft

import swamp
from swamp.channels import Gaussian
from swamp.priors import GaussianMixture

RATE, NOISE = 0.4, 1e-2


def scene(side: int) -> np.ndarray:
    """The portrait in grey, averaged down to side × side."""
    grey = image.imread(cbook.get_sample_data("grace_hopper.jpg", asfileobj=False)).mean(axis=2) / 255
    block = 512 // side
    return grey[: side * block, : side * block].reshape(side, block, side, block).mean(axis=(1, 3))


def main(output: str = "single_pixel_camera.png", side: int = 64) -> None:
    rng, truth = np.random.default_rng(0), scene(side)
    masks = rng.integers(0, 2, (round(RATE * side**2), side, side), np.uint8)
    y = rng.normal(np.tensordot(masks, truth), np.sqrt(NOISE))
    matrix = fft.dctn(masks.astype(np.float32), axes=(1, 2), norm="ortho").reshape(y.size, -1)

    pictures = {"scene": truth}
    for method, name in (("swamp", "SwAMP"), ("amp", "AMP"), ("lasso", "ℓ1")):
        # ℓ1 has no use for a prior, so none is learned for it.
        prior, stop = (GaussianMixture(0.5), {}) if method == "lasso" else (GaussianMixture, {"tol": 1e-3})
        with warnings.catch_warnings(action="ignore", category=swamp.DivergenceWarning):
            result = swamp.solve(matrix, y, prior, Gaussian(NOISE), method=method, **stop)
        picture = fft.idctn(result.mean.reshape(side, side), norm="ortho").clip(0, 1)
        title = f"{name}: PSNR {-10 * np.log10(np.mean((picture - truth) ** 2)):.1f} dB, {result.status}"
        pictures[title] = picture
        print(title)

    figure = Figure(figsize=(12, 3.5), layout="constrained")
    figure.suptitle(f"{side} × {side} pixels from {y.size} masks")
    for axes, (title, picture) in zip(figure.subplots(1, 4), pictures.items(), strict=True):
        axes.imshow(picture, cmap="gray", vmin=0, vmax=1)
        axes.set_title(title, fontsize=10)
        axes.set_axis_off()
    figure.savefig(output, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:2], *map(int, sys.argv[2:3]))
