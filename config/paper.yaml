# yaml-language-server: $schema=schema.json
# The paper's figures at their full size: snakemake --cores N --config preset=paper
name: paper
seed: 0

experiments:
  mean_traces:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 10000, rho: 0.2, alpha: 0.5, noise: 1e-8, dtype: float32}
    grid: {gamma: [1.6, 1.8, 2.0, 2.4, 10, 30, 50]}
    solvers:
      - {method: amp, only: {gamma: [1.6, 1.8, 2.0, 2.4]}}
      - {method: swamp, only: {gamma: [10, 30, 50]}, trials: 4}
    trials: 20
    trace: true

  mean_sweep:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 10000, rho: 0.2, alpha: 0.5, noise: 1e-8, dtype: float32}
    grid: {gamma: {start: 0, stop: 180, step: 20}}
    solvers:
      - swamp
      - &as_printed {method: swamp, label: SwAMP as printed, options: {anneal: false, onsager: true}, trials: 1}
      # A solve of either takes about half a minute, and their curves are nearly flat.
      - {method: l1, options: {max_iter: 1000}, trials: 3}
      - {method: lasso, trials: 3}
      # More trials for the scorecard, at the point of each curve that is nearest to its tolerance.
      - {method: swamp, label: "SwAMP, more trials", only: {gamma: 140}, trials: 12}
      - {method: l1, label: "SPGL1, more trials", options: {max_iter: 1000}, only: {gamma: 0}, trials: 6}
    trials: 4  # the fewest that can show "most instances" at 95%
    batch: 3

  low_rank_traces:
    ensemble: low_rank
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 10000, rho: 0.2, alpha: 0.6, noise: 1e-8, dtype: float32}
    grid: {eta: [0.5, 0.7, 0.9, 1, 3, 5]}
    solvers:
      - {method: amp, only: {eta: [1, 3, 5]}}
      - {method: swamp, only: {eta: [0.5, 0.7, 0.9]}}
    trials: 4
    trace: true

  low_rank_sweep:
    ensemble: low_rank
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 1024, rho: 0.2, alpha: 0.6, noise: 1e-8}
    grid:
      eta: [0.394, 0.423, 0.443, 0.467, 0.496, 0.547, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1]
    solvers:
      - swamp
      - {<<: *as_printed, trials: 10}
      - {method: l1, trials: 10}
      - lasso
      - {method: adaptive_lasso, oracle: true}
      - {method: lp, oracle: true}
    trials: 500
    batch: 250

  pooling:
    ensemble: pooling
    prior: binary
    channel: gaussian
    fixed: {n: 1024, noise: 1e-8}
    grid:
      rho: [0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]
      alpha: {start: 0.03, stop: 0.75, step: 0.015}
    solvers:
      - swamp
      - {<<: *as_printed, trials: 20}
      - bp
      - {method: l1_nonnegative, trials: 40}
      - {method: l1_box, trials: 20}
      - {method: amp, trials: 20}
    trials: 60
    batch: 60
    refine: {stride: 6, pilot: 3}

  timing:
    ensemble: sparse_gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {rho: 0.25, alpha: 0.75, noise: 1e-8, density: 0.25}
    grid: {n: {start: 128, stop: 4096, num: 6, log: true}}
    solvers:
      - {method: swamp, label: "SwAMP, sparse", storage: sparse, options: &all_500 {max_iter: 500, tol: 0}}
      - {method: swamp, label: "SwAMP, dense", storage: dense, options: *all_500}
      - {method: amp, label: "AMP, sparse", storage: sparse, options: *all_500}
      - {method: amp, label: "AMP, dense", storage: dense, options: *all_500}
    trials: 3
    batch: 1  # so that one busy spell does not slow every run of a size
    timing: true

  one_bit:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: sign
    fixed: {n: 512, gamma: 20, dtype: float32}
    grid:
      rho: [1/16, 1/8, 1/4]
      alpha: {start: 0.5, stop: 6, step: 0.5}
    solvers:
      - {method: swamp, options: {stop_on_stall: true}}  # see benchmarks/stall.py
      - {method: biht, only: {rho: 1/8}, trials: 40}
    trials: 200
    batch: 200

  one_bit_traces:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: sign
    fixed: {n: 2048, rho: 1/8, alpha: 3, dtype: float32}
    grid: {gamma: [1, 3, 5, 10, 20, 30]}
    solvers:
      - {method: amp, only: {gamma: [1, 3, 5]}}
      - {method: swamp, only: {gamma: [10, 20, 30]}}
    trials: 20
    trace: true

  relaxed_bp:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 256, rho: 0.2, alpha: 0.6, noise: 1e-8}
    grid: {gamma: [0, 1, 2, 3, 5, 10, 20]}
    solvers:
      - {method: rbp, label: "r-BP, sequential"}
      - {method: rbp, label: "r-BP, parallel", options: {sequential: false}}
      - swamp
    trials: 20

figures:
  fig1a_mean:
    caption: >-
      Matrices with entries of mean γ/N. (a) The error of AMP and SwAMP by iteration.
      (b) The final error. ℓ1 is found both by SPGL1, as published, which is stopped after 1000 iterations,
      and exactly.
    panels:
      - {experiment: mean_traces, show: traces, only: {gamma: [1.8, 2.0, 2.4, 10, 30, 50]}}
      - {experiment: mean_sweep, solvers: [swamp, SwAMP as printed, l1, lasso], published: mean}
  fig1b_low_rank:
    caption: >-
      Products of Gaussian matrices with inner dimension ηN. (a) The error by iteration. (b) The final
      error. ℓ1 is found both by SPGL1, as published, and exactly.
    panels:
      - {experiment: low_rank_traces, show: traces}
      - {experiment: low_rank_sweep, published: low_rank}
  fig2a_pooling:
    caption: Group testing with 7 pools per item. Above a solver's line, it recovers most signals exactly.
    panels:
      - {experiment: pooling, show: lines, published: pooling}
  fig2b_timing:
    caption: The time of 500 iterations on one thread, for a matrix with 25% non-zeros stored either way.
    panels:
      - {experiment: timing, show: seconds, title: 500 iterations on one thread}
  fig3a_one_bit:
    caption: >-
      1-bit measurements from a matrix with a mean. (a) G-SwAMP beside the Bayes-optimal error for γ = 0
      and the prediction for this γ. (b) The comparison with BIHT and ℓ1.
    panels:
      - {experiment: one_bit, solvers: [swamp], published: one_bit}
      - {experiment: one_bit, only: {rho: 1/8}, published: one_bit}
  fig3b_one_bit_traces:
    caption: The error of GAMP and G-SwAMP by iteration, for 1-bit measurements.
    panels:
      - {experiment: one_bit_traces, show: traces}
