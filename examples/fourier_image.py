"""Recover a photograph from a share of its Fourier coefficients, as sparse in wavelets, beside ℓ1.

    pip install pylops PyWavelets
    python examples/fourier_image.py [OUTPUT.png]

The photograph is PyWavelets' "camera", by Lav Varshney (CC0).
"""

import sys

import numpy as np
import pylops
import pywt
from matplotlib.figure import Figure

import swamp
from swamp.channels import Gaussian
from swamp.operators import fourier
from swamp.priors import GaussianMixture

SIDE, SHARE, NOISE = 256, 0.2, Gaussian(1e-5)

rng, shape = np.random.default_rng(0), (SIDE, SIDE)
image = pywt.data.camera().reshape(SIDE, -1, SIDE, 512 // SIDE).mean(axis=(1, 3)) / 255
wavelets = pylops.signalprocessing.DWT2D(shape, wavelet="db4", level=4)

# A scanner keeps mostly low frequencies. Behind a mask of random signs, any coefficients do equally well.
frequencies = np.hypot(*np.meshgrid(*[np.fft.fftfreq(SIDE)] * 2))
ranks = rng.random(shape) * (frequencies + 0.01) ** 2
samplings = {
    "mostly low frequencies": fourier(shape, ranks < np.quantile(ranks, SHARE)),
    "behind random signs": fourier(shape, round(SHARE * image.size), signs=True),
}

figure = Figure(figsize=(11, 6.2), layout="constrained")
for (name, sampling), row in zip(samplings.items(), figure.subplots(2, 4), strict=True):
    y = NOISE.sample(rng, sampling @ image.ravel())
    operator = pylops.aslinearoperator(sampling) @ wavelets.H
    # The prior is real, so each complex measurement counts as two. A mixture suits coefficients of many sizes.
    ours = swamp.solve(operator, y, GaussianMixture, NOISE, tol=1e-4)
    baseline = swamp.solve(operator, y, ours.prior, NOISE, method="l1")
    estimates = {
        "zero filling": (sampling.H @ y).real,
        "ℓ1": wavelets.H @ baseline.mean,
        "VAMP": wavelets.H @ ours.mean,
    }
    row[0].imshow(image, cmap="gray", vmin=0, vmax=1)
    row[0].set(title="original", ylabel=f"{SHARE:.0%}, {name}", xticks=[], yticks=[])
    for axes, (method, estimate) in zip(row[1:], estimates.items(), strict=True):
        psnr = -10 * np.log10(np.mean((estimate.reshape(shape) - image) ** 2))
        print(f"{name}, {method}: PSNR {psnr:.1f} dB")
        axes.imshow(estimate.reshape(shape), cmap="gray", vmin=0, vmax=1)
        axes.set(title=f"{method}: {psnr:.1f} dB", xticks=[], yticks=[])
    print(f"VAMP: {ours.status} in {ours.n_iter} iterations; ℓ1: {baseline.status} in {baseline.n_iter}")
    print(*ours.doubts, sep="\n")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "fourier_image.png", dpi=120)
