# yaml-language-server: $schema=../config/schema.json
name: mine
seed: 0
experiments:
  mean_sweep:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 512, rho: 0.2, alpha: 0.5, noise: 1e-8}
    grid: {gamma: [0, 10, 20]}
    solvers: [swamp, amp]
    trials: 4
