# yaml-language-server: $schema=schema.json
# Simulation beside theory, from one phase diagram to the limit of large N: snakemake --cores N --config preset=atlas
name: atlas
seed: 0
scorecard: false

experiments:
  regions: &diagram
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 512, noise: 1e-8}
    grid:
      rho: {start: 0.05, stop: 0.65, step: 0.05}
      alpha: &alphas {start: 0.04, stop: 1, step: 0.04}
    solvers: [swamp, lasso]
    trials: 16
    refine: {stride: 6, pilot: 4}
    # Loose enough for ℓ1, whose recovered estimates keep a bias well above the noise floor.
    success: {mse: 1e-4}

  complex:
    <<: *diagram
    ensemble: complex_gaussian
    prior: complex_bernoulli_gauss
    fixed: {n: 384, noise: 1e-8}
    grid:
      rho: {start: 0.05, stop: 0.65, step: 0.1}
      alpha: *alphas
    solvers: [swamp]

  dct: &transform
    <<: *diagram
    ensemble: dct
    fixed: {n: 2048, noise: 1e-8}
    grid:
      rho: [0.05, 0.2, 0.5]
      alpha: {start: 0.04, stop: 0.76, step: 0.03}
    solvers: [{method: vamp, options: {max_iter: 200}}]

  hadamard:
    <<: *transform
    ensemble: hadamard

  fourier:
    <<: *transform
    ensemble: fourier
    prior: complex_bernoulli_gauss

  hard_phase:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 2048, rho: 0.2, noise: 1e-6, dtype: float32}
    grid: {alpha: [0.22, 0.24, 0.26, 0.28, 0.3, 0.32, 0.34, 0.36, 0.38, 0.4, 0.43, 0.46, 0.5]}
    solvers: [swamp]
    trials: 8
    success: {mse: 1e-4}

  conditioned: &spectrum
    ensemble: conditioned
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 1024, rho: 0.1, alpha: 0.5, noise: 1e-5}
    grid: {condition: {start: 1, stop: 10000, num: 5, log: true}}
    solvers: [vamp]
    trials: 10
    success: {mse: 1e-3}

  low_rank:
    <<: *spectrum
    ensemble: low_rank
    grid: {eta: {values: [0.25, 0.35, 0.5, 1, 2], log: true}}

  # Each N is a multiple of 5, so that K = 0.2 N exactly.
  swamp_limit: &limit
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {rho: 0.2, noise: 1e-8}
    grid:
      n: [100, 200, 400, 800, 1600]
      alpha: {start: 0.28, stop: 0.52, step: 0.005}
    solvers: [swamp]
    trials: 400
    batch: 200
    refine: {stride: 8, pilot: 2, width: 0.008, budget: 6000}

  l1_limit:
    <<: *limit
    fixed: {rho: 0.2, noise: 0}
    grid:
      n: [50, 100, 200, 400, 800]
      alpha: {start: 0.4, stop: 0.64, step: 0.005}
    solvers: [lasso]
    refine: {stride: 8, pilot: 2, width: 0.01, budget: 6000}

  # A column has about 80 entries, here and in the i.i.d. matrices below.
  coupling:
    ensemble: coupled
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 12288, rho: 0.4, noise: 0, density: 0.04}
    grid: {alpha: [0.44, 0.46, 0.48, 0.54, 0.62]}
    solvers: [{method: swamp, options: {max_iter: 1000}}]
    trials: 5
    trace: true

  uncoupled:
    ensemble: sparse_gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 12288, rho: 0.4, noise: 0, density: 0.012}
    grid: {alpha: [0.44, 0.54, 0.58, 0.62]}
    solvers: [{method: swamp, options: {max_iter: 1000}}]
    trials: 5

  phase_retrieval:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: magnitude
    fixed: {n: 512, noise: 1e-8}
    grid:
      rho: [0.2, 0.6, 1]
      alpha: {start: 0.4, stop: 1.6, step: 0.1}
    solvers: [swamp]
    trials: 10
    refine: {stride: 4, pilot: 3}
    success: {mse: 1e-5}

  # K = 240 is a whole number of groups of each size.
  groups:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 1200, rho: 0.2, noise: 0}
    grid:
      group_size: {values: [1, 2, 3, 4, 6, 8, 16], log: true}
      alpha: {start: 0.15, stop: 0.42, step: 0.01}
    solvers: [swamp]
    trials: 16
    refine: {stride: 4, pilot: 2}

figures:
  regions:
    caption: >-
      Where recovery is impossible, hard and easy. (a) The 50% lines of SwAMP and of exact ℓ1. (b) A cut at ρ = 0.2,
      with more noise: in the hard phase the least error lies far below the one that message passing reaches.
    columns: 2
    panels:
      - {experiment: regions, show: lines, regions: true}
      - {experiment: hard_phase, bayes_optimal: true}
  spectra:
    caption: VAMP beside its state evolution, for the singular values of each ensemble.
    columns: 2
    panels:
      - {experiment: conditioned}
      - {experiment: low_rank}
  limits:
    caption: >-
      The limit of large N, for SwAMP (a, b) and for exact ℓ1 (c, d). Each 50% point was refined to a set width.
    columns: 2
    panels:
      - {experiment: swamp_limit, show: limit}
      - {experiment: swamp_limit, show: collapse}
      - {experiment: l1_limit, show: limit}
      - {experiment: l1_limit, show: collapse}
  coupling:
    caption: Spatial coupling at ρ = 0.4, where i.i.d. matrices need α > 0.589.
    columns: 2
    panels:
      - {experiment: coupling, show: success, title: coupled}
      - {experiment: uncoupled, show: success, title: i.i.d.}
      - {experiment: coupling, show: traces, only: {alpha: [0.48, 0.54]}, title: the measured error}
      - {experiment: coupling, show: wave, only: {alpha: 0.48}, title: the predicted wave}
  phase_retrieval:
    caption: Recovery from y = |Φx|, up to the sign of x.
    panels:
      - {experiment: phase_retrieval, show: phase, regions: true}
  complex:
    caption: The phase diagram of a complex signal, with Donoho and Tanner's line for complex ℓ1.
    panels:
      - {experiment: complex, show: phase, regions: true}
  transforms:
    caption: Random rows of fast transforms, beside the threshold of Gaussian matrices.
    columns: 3
    panels:
      - {experiment: dct, show: lines, title: DCT}
      - {experiment: hadamard, show: lines, title: Hadamard}
      - {experiment: fourier, show: lines, title: "Fourier, complex signal"}
  groups:
    caption: The hard phase closes as more coefficients are zero together.
    panels:
      - {experiment: groups, show: lines, regions: true}
