name: stored
seed: 3
scorecard: false
experiments:
  curves:
    ensemble: complex_gaussian
    prior: complex_bernoulli_gauss
    channel: gaussian
    fixed: {n: 48, rho: 1/8, noise: 1e-6}
    grid: {alpha: [0.3, 0.6]}
    solvers:
      - {method: swamp, options: {max_iter: 8}}
      - {method: amp, label: endless, options: {max_iter: 100000000, tol: 0}, time_limit: 0.2, trials: 1, only: {alpha: 0.6}}
    trials: 2
    trace: true
  diagram:
    ensemble: pooling
    prior: binary
    channel: gaussian
    fixed: {rho: 0.2, noise: 1e-8}
    grid:
      n: [40, 60, 80]
      alpha: [0.2, 0.35, 0.5, 0.65]
    solvers: [swamp]
    trials: 8
    refine: {stride: 3, pilot: 2, width: 0.1, budget: 60}
figures:
  both:
    panels:
      - {experiment: curves, show: traces}
      - {experiment: diagram, show: limit}
