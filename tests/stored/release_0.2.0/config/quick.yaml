# yaml-language-server: $schema=schema.json
# The default: the paper's figures at small sizes, in a few minutes.
name: quick
seed: 0

experiments:
  # The largest γ that SwAMP survives grows like √N, so its grid shrinks with N.
  mean_traces:
    extends: paper/mean_traces
    fixed: {n: 2048}
    grid: {gamma: [1.4, 1.8, 2, 2.4, 3, 10, 20, 30]}
    solvers:
      - {method: amp, only: {gamma: [1.4, 1.8, 2, 2.4, 3]}, trials: 16}
      - {method: swamp, only: {gamma: [10, 20, 30]}}
    trials: 3

  mean_sweep:
    extends: paper/mean_sweep
    fixed: {n: 1024}
    grid: {gamma: {start: 0, stop: 60, step: 10}}
    solvers:
      - swamp
      - &as_printed {method: swamp, label: SwAMP as printed, options: {anneal: false, onsager: true}, trials: 6}
      - {method: l1, trials: 3, options: {max_iter: 1000}}
      - {method: lasso, trials: 3}
    trials: 16
    batch: 16

  low_rank_traces:
    extends: paper/low_rank_traces
    fixed: {n: 2048}
    trials: 5

  low_rank_sweep:
    extends: paper/low_rank_sweep
    grid: {eta: [0.394, 0.443, 0.467, 0.496, 0.6, 0.7, 0.8, 1]}
    solvers:
      - swamp
      - {<<: *as_printed, trials: 6}
      - {method: l1, trials: 3, options: {max_iter: 1500}}
      - {method: lasso, trials: 4}
      - {method: adaptive_lasso, oracle: true, trials: 4}
      - {method: lp, oracle: true, trials: 4}
    trials: 12

  pooling:
    extends: paper/pooling
    fixed: {n: 512}
    grid:
      rho: [0.05, 0.15, 0.3, 0.45]
      alpha: {start: 0.1, stop: 0.75, step: 0.05}
    solvers:
      - swamp
      - bp
      - {method: l1_nonnegative, trials: 4}
      - {method: l1_box, trials: 4}
      - {method: amp, trials: 4}
    trials: 8
    refine: false

  timing:
    extends: paper/timing
    grid: {n: {start: 128, stop: 2048, num: 5, log: true}}
    batch: 3

  one_bit:
    extends: paper/one_bit
    grid: {alpha: [0.5, 1, 2, 4, 6]}
    solvers:
      - {method: swamp, options: {stop_on_stall: true}}
      - {method: biht, only: {rho: 1/8}}
    trials: 16

  one_bit_traces:
    extends: paper/one_bit_traces
    fixed: {n: 1024}
    trials: 6

  relaxed_bp:
    extends: paper/relaxed_bp
    grid: {gamma: [0, 3, 10]}
    trials: 5

figures:
  fig1a_mean:
    caption: Matrices with entries of mean γ/N. (a) The error by iteration. (b) The final error.
    panels:
      - {experiment: mean_traces, show: traces, only: {gamma: [1.8, 2.4, 3, 10, 20, 30]}}
      - {experiment: mean_sweep}
  fig1b_low_rank:
    caption: Products of Gaussian matrices. (a) The error by iteration. (b) The final error.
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
    caption: 1-bit measurements from a matrix with a mean, beside (a) theory and (b) BIHT.
    panels:
      - {experiment: one_bit, solvers: [swamp], published: one_bit}
      - {experiment: one_bit, only: {rho: 1/8}, published: one_bit}
  fig3b_one_bit_traces:
    caption: The error of GAMP and G-SwAMP by iteration, for 1-bit measurements.
    panels:
      - {experiment: one_bit_traces, show: traces}
