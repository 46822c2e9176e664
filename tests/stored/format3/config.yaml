name: stored
seed: 3
scorecard: false
experiments:
  curves:
    prior: laplace
    channel: gaussian
    fixed: {n: 48, alpha: 0.5, k_over_m: 0.25, snr_db: 30}
    grid:
      ensemble: [gaussian, rademacher]
      penalty: [0.01, 0.1]
    solvers:
      - {method: lasso, options: {penalty: $penalty}}
      - {method: amp, assumes: {prior: bernoulli_gauss}}
    metrics: [support_errors]
    success: {nmse: 0.01}
    trials: 2
  diagram:
    ensemble: bernoulli
    prior: binary
    channel: any_positive
    fixed: {n: 40, k: 2, false_positive: 0, false_negative: 0}
    derived: {density: "1 / (k + 1)"}
    grid: {m: [8, 16, 24, 40]}
    solvers: [dd]
    trials: 4
    refine: {stride: 3, pilot: 2}
figures:
  both:
    panels:
      - {experiment: curves, show: nmse}
      - {experiment: diagram, show: success}
