# yaml-language-server: $schema=schema.json
# Which solver wins where: snakemake --cores N --config preset=beyond
name: beyond
seed: 0
scorecard: false

experiments:
  # Each solver's success region: the measurements that it needs, as the matrix gets harder.
  mean_map: &map
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 512, rho: 0.2, noise: 1e-8}
    grid:
      gamma: {values: [1, 2, 3, 5, 10, 20, 30, 50, 100, 300, 1000], log: true}
      alpha: &alphas [0.3, 0.325, 0.35, 0.375, 0.4, 0.425, 0.45, 0.475, 0.5, 0.55, 0.6, 0.7, 0.85, 1]
    solvers:
      - swamp
      - amp
      - amp_mean_removal
      - vamp
      - swamp_whitened
      - {method: lasso, trials: 6}
      - {method: adaptive_lasso, trials: 6}
      - {method: lp, trials: 6}
      - auto
    trials: 12
    # Every solver runs in every cell, so that none wins by another's absence. Its boundary gets all its trials.
    refine: {stride: 1, pilot: 4}
    # Loose enough for ℓ1, whose recovered estimates keep a bias well above the noise floor.
    success: {mse: 1e-4}

  low_rank_map:
    <<: *map
    ensemble: low_rank
    grid:
      eta: {values: [0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 1, 2, 3, 10], log: true}
      alpha: *alphas

  condition_map:
    <<: *map
    ensemble: conditioned
    grid:
      condition: {values: [1, 2, 3, 5, 10, 20, 30, 50, 100, 300, 1000], log: true}
      alpha: *alphas

  # Three solvers are slow to fail, so they only follow their boundaries, on a coarser grid.
  mean_slow: &slow
    <<: *map
    grid:
      gamma: {values: &gammas [1, 3, 10, 30, 100, 1000], log: true}
      alpha: &few_alphas [0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.85, 1]
    solvers: [amp_damped, rbp, l1]
    trials: 3
    refine: {stride: 4, pilot: 2}

  low_rank_slow:
    <<: *slow
    ensemble: low_rank
    grid:
      eta: {values: &etas [0.4, 0.5, 0.7, 1, 3, 10], log: true}
      alpha: *few_alphas

  condition_slow:
    <<: *slow
    ensemble: conditioned
    grid:
      condition: {values: &conditions [1, 3, 10, 30, 100, 1000], log: true}
      alpha: *few_alphas

  # Time to solution, factorisation included. r-BP and SPGL1 stop at their walls in the maps above.
  mean_time: &time
    <<: *map
    fixed: {n: 1024, rho: 0.2, alpha: 0.6, noise: 1e-8}
    grid: {gamma: {values: *gammas, log: true}}
    solvers:
      - swamp
      - amp
      - &damped {method: amp_damped, trials: 3}
      - amp_mean_removal
      - vamp
      - swamp_whitened
      - {method: rbp, trials: 3, only: {gamma: [1, 3, 10, 30]}}
      - {method: l1, trials: 3, only: {gamma: [1, 3, 10, 30]}}
      - lasso
      - adaptive_lasso
      - lp
      - auto
    trials: 5
    refine: false

  low_rank_time:
    <<: *time
    ensemble: low_rank
    grid: {eta: {values: *etas, log: true}}
    solvers:
      - swamp
      - amp
      - *damped
      - amp_mean_removal
      - vamp
      - swamp_whitened
      - {method: rbp, trials: 3, only: {eta: [0.5, 0.7, 1, 3, 10]}}
      - {method: l1, trials: 3, only: {eta: [0.5, 0.7, 1, 3, 10]}}
      - lasso
      - adaptive_lasso
      - lp
      - auto

  condition_time:
    <<: *time
    ensemble: conditioned
    grid: {condition: {values: *conditions, log: true}}
    solvers:
      - swamp
      - amp
      - *damped
      - amp_mean_removal
      - vamp
      - swamp_whitened
      - {method: rbp, trials: 3, only: {condition: [1, 3, 10, 30]}}
      - {method: l1, trials: 3, only: {condition: [1, 3, 10, 30]}}
      - lasso
      - adaptive_lasso
      - lp
      - auto

  largest_mean:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {rho: 0.2, alpha: 0.5, noise: 1e-8, dtype: float32}
    grid:
      n: {start: 256, stop: 4096, num: 5, log: true}
      gamma: {start: 10, stop: 400, num: 17, log: true}
    solvers:
      - swamp
      - {method: swamp, label: SwAMP as printed, options: {anneal: false, onsager: true}}
      - {method: swamp, label: "annealed, with the term", options: {onsager: true}}
      - {method: swamp, label: "not annealed, term left out", options: {anneal: false}}
    trials: 6
    refine: {stride: 4, pilot: 2}

  one_bit_mean:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: sign
    fixed: {n: 512, rho: 1/8, alpha: 3, dtype: float32}
    grid: {gamma: [0, 2, 5, 10, 15, 20, 30, 40]}
    solvers: [swamp, amp, {method: vamp, trials: 25}, {method: biht, trials: 25}]
    trials: 100
    batch: 100

  bit_budget:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: quantised
    # The quantiser is matched to the projections, whose standard deviation is √ρ.
    fixed: {n: 512, rho: 1/8, spread: 0.35355}
    grid:
      bit_budget: [1, 2, 4]
      bits: [1, 2, 3, 4, 5, 6]
    solvers: [swamp]
    trials: 25

figures:
  winners:
    caption: The fastest of four solvers.
    columns: 3
    panels:
      - &fastest
        experiment: mean_map
        show: winner
        by: seconds
        solvers: [swamp, amp_mean_removal, vamp, lasso]
      - {<<: *fastest, experiment: low_rank_map}
      - {<<: *fastest, experiment: condition_map}
  accurate_winners:
    caption: The most accurate of four solvers.
    columns: 3
    panels:
      - {<<: *fastest, by: mse}
      - {<<: *fastest, by: mse, experiment: low_rank_map}
      - {<<: *fastest, by: mse, experiment: condition_map}
  all_winners:
    caption: The fastest of eight solvers.
    columns: 3
    panels:
      - &all
        <<: *fastest
        solvers: [swamp, amp, amp_mean_removal, vamp, swamp_whitened, lasso, adaptive_lasso, lp]
      - {<<: *all, experiment: low_rank_map}
      - {<<: *all, experiment: condition_map}
  boundaries:
    caption: The default solver, auto, beside four others. Each succeeds above its line.
    columns: 3
    panels:
      - &lines {experiment: mean_map, show: lines, solvers: [swamp, amp, vamp, lasso, auto]}
      - {<<: *lines, experiment: low_rank_map}
      - {<<: *lines, experiment: condition_map}
  mean_regions:
    caption: Each solver's success rate as the matrix's mean grows.
    columns: 3
    panels: [{experiment: mean_map, show: phase}, {experiment: mean_slow, show: phase}]
  low_rank_regions:
    caption: Each solver's success rate on products of Gaussian matrices with inner dimension ηN.
    columns: 3
    panels: [{experiment: low_rank_map, show: phase}, {experiment: low_rank_slow, show: phase}]
  condition_regions:
    caption: Each solver's success rate as the condition number grows.
    columns: 3
    panels: [{experiment: condition_map, show: phase}, {experiment: condition_slow, show: phase}]
  solver_times:
    caption: The time to solution on one thread, with any factorisation. A line stops where its solver mostly fails.
    panels:
      - {experiment: mean_time, show: seconds}
      - {experiment: low_rank_time, show: seconds}
      - {experiment: condition_time, show: seconds}
    columns: 1
  largest_mean:
    caption: The mean γ at which each variant of SwAMP reaches MSE < 1e-6 within 500 sweeps in half the trials.
    panels:
      - {experiment: largest_mean, show: scaling}
  few_bits:
    caption: >-
      (a) The 1-bit error as the matrix's mean grows. (b) The error when a fixed number of bits per
      coefficient is spent on fewer, finer measurements.
    panels:
      - {experiment: one_bit_mean}
      - {experiment: bit_budget, show: error_db}
