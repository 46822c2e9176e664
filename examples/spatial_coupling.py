"""A wave of recovery: ρ = 0.4 from α = 0.48, where i.i.d. matrices need 0.589. Writes spatial_coupling.png."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import swamp
from swamp.channels import Gaussian
from swamp.ensembles.coupled import coupled
from swamp.priors import BernoulliGauss

n, alpha, blocks = 12288, 0.48, 12
prior, channel, rng = BernoulliGauss(0.4), Gaussian(0), np.random.default_rng(0)
matrix, signal = coupled(rng, round(alpha * n), n, blocks=blocks, density=0.04), prior.sample(rng, n)
measured = []


def watch(iteration: int, estimate: np.ndarray) -> None:
    measured.append(np.mean((estimate - signal).reshape(blocks, -1) ** 2, axis=1))


result = swamp.solve(matrix, matrix @ signal, prior, channel, method="swamp", max_iter=1000, callback=watch)
predicted = swamp.theory.coupled_state_evolution(prior, channel, alpha, blocks=blocks)
print(f"{result.status} after {result.n_iter} sweeps, with an MSE of {np.mean(measured[-1]):.1e}")

figure = Figure(figsize=(7, 2.6), layout="constrained")
panels = figure.subplots(1, 2, sharey=True)
for axes, title, errors in zip(panels, ("SwAMP", "AMP's block state evolution"), (measured, predicted), strict=True):
    shown = np.transpose(errors)
    mesh = axes.pcolormesh(range(len(errors)), range(1, blocks + 1), shown, cmap="cividis_r", norm=LogNorm(1e-8, 0.4))
    axes.set(title=title, xlabel="iteration")
panels[0].set_ylabel("block of coefficients")
figure.colorbar(mesh, label="MSE")
figure.savefig("spatial_coupling.png", dpi=150)
