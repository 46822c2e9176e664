# yaml-language-server: $schema=../config/schema.json
# The classic diagram of density against measurement rate. SwAMP's line approaches the AMP threshold as n grows.
name: phase_diagram
experiments:
  density_and_rate:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 1024, noise: 1e-8, dtype: float32}
    grid:
      rho: [0.05, 0.1, 0.2, 0.4, 0.6]
      alpha: {start: 0.04, stop: 1, step: 0.015}
    solvers: [swamp]
    trials: 20
    refine: {stride: 8, pilot: 3}
