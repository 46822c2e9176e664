name: stored
seed: 3
experiments:
  curves:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: sign
    fixed: {n: 48, rho: 1/8, gamma: 2}
    grid: {alpha: [1, 3]}
    solvers: [{method: swamp, options: {max_iter: 8}}, {method: biht, label: baseline, options: {max_iter: 8}}]
    trials: 2
    trace: true
  diagram:
    ensemble: pooling
    prior: binary
    channel: gaussian
    fixed: {n: 60, noise: 1e-8}
    grid:
      k: [6]
      m: {start: 8, stop: 40, num: 3}
    solvers: [swamp]
    trials: 3
    refine: {stride: 2, pilot: 2}
figures:
  both:
    panels:
      - {experiment: curves, show: traces}
      - {experiment: curves, show: seconds}
