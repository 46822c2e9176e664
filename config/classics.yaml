# yaml-language-server: $schema=schema.json
# Well-known experiments of other authors, beside their numbers: snakemake --cores N --config preset=classics
# docs/classics.md describes each one. Here alpha is their δ = M/N.
name: classics
seed: 0

experiments:
  l1_universality:
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {noise: 0}
    grid:
      ensemble: [gaussian, rademacher, spherical]
      alpha: [0.1, 0.258, 0.49, 0.754, 0.9]
      k_over_m: {start: 0.1, stop: 0.8, step: 0.0125}
    # Every matrix has the same number of entries, so that there are enough rows at the smallest alpha.
    derived: {n: 640 / sqrt(alpha)}
    # Without noise, the Lasso's path ends at the exact solution of least ℓ1 norm.
    solvers: [{method: lasso, label: ℓ1}]
    success: {nmse: 1e-8}
    trials: 100
    refine: &precise {stride: 14, pilot: 2, width: 0.015}
    expect:
      file: classics/l1_universality.csv
      tolerance: 0.02
      source: Donoho and Tanner, from Tanner's table in SIP-AAU/Magni

  em_bg_amp:
    ensemble: gaussian
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 1000, noise: 0}
    grid:
      alpha: [0.1431, 0.2983, 0.4845, 0.6707, 0.8569]
      k_over_m: {start: 0.3, stop: 0.9, step: 0.0125}
    solvers:
      - {method: amp, label: learned, learn: true}
      - {method: amp, label: given}
    success: {nmse: 1e-4}
    trials: 100
    refine: *precise
    expect:
      file: classics/em_bg_amp.csv
      tolerance: 0.02
      source: Vila and Schniter (2011), as run again in ThomasA/reprod-vila-gamp

  greedy:
    ensemble: spherical
    prior: bernoulli_gauss
    channel: gaussian
    fixed: {n: 1000, m: 200, noise: 0}
    grid:
      k_over_m: {start: 0.14, stop: 0.6, step: 0.02}
    solvers: [omp, niht, subspace_pursuit, swamp]
    success: {nmse: 1e-3}
    trials: 60
    refine: {stride: 2, pilot: 8}
    expect:
      file: classics/greedy.csv
      tolerance: 0.02
      source: the stored comparison of carnotresearch/cr-sparse

  soft_amp: &noisy
    ensemble: gaussian
    # As in the source, K varies: an entry is all but zero with the chance 0.9. This noise gives 40 dB on average.
    prior: gaussian_mixture
    channel: gaussian
    fixed: {n: 500, m: 250, rho: 1, weights: [0.9, 0.1], variances: [1e-30, 1], noise: 1e-5}
    grid:
      threshold: [0.9, 1, 1.1402, 1.3, 1.5]
    solvers: [{method: amp_soft, options: {threshold: $threshold}}]
    success: {nmse: 1e-3}
    trials: 400
    expect:
      file: classics/soft_amp.csv
      tolerance: 0.5
      source: mborgerding/onsager_deep_learning

  noisy_lasso:
    <<: *noisy
    # By state evolution, soft AMP with the threshold 1.1402 ends at the Lasso's estimate for the penalty 0.0015.
    grid:
      penalty: {values: [0.0004, 0.0008, 0.0015, 0.003, 0.006], log: true}
    solvers: [{method: lasso, options: {penalty: $penalty}}]
    expect:
      file: classics/noisy_lasso.csv
      tolerance: 0.5
      source: FISTA in mborgerding/onsager_deep_learning

  wrong_prior:
    ensemble: gaussian
    prior: finite_alphabet
    channel: gaussian
    fixed: {n: 1000, rho: 0.2, noise: 1e-8}
    grid:
      alpha: {start: 0.3, stop: 0.6, step: 0.015}
    solvers:
      - {method: amp, label: told ±1}
      - {method: amp, label: told Gaussian, assumes: {prior: bernoulli_gauss}}
    success: {nmse: 1e-4}
    trials: 40
    refine: {stride: 2, pilot: 8}
    expect:
      file: classics/wrong_prior.csv
      tolerance: 0.02
      source: state evolution under the wrong prior

  yes_no_pools:
    ensemble: bernoulli
    prior: binary
    channel: any_positive
    fixed: {n: 500, k: 10, density: 1/11, false_positive: 0, false_negative: 0}
    grid:
      m: [60, 80, 100, 120, 150, 200, 250]
    solvers:
      - {method: comp, trials: 8000, only: {m: [120, 150, 200, 250]}}
      - dd
      - {method: swamp, trials: 100}
    trials: 500
    batch: 500
    expect:
      file: classics/yes_no_pools.csv
      tolerance: 0.02
      source: the formula of Aldridge, Baldassini and Johnson (2014)

  lasso_support: &support
    ensemble: gaussian
    prior: finite_alphabet
    channel: gaussian
    fixed: {noise: 0}
    grid:
      k: [16, 24, 32]
      theta: [0.6, 0.8, 0.85, 0.9, 0.95, 1, 1.2]
    derived:
      n: k**2
      m: 2 * theta * k * log(n - k)
    solvers: [{method: lasso, options: {penalty: 0.01}}]
    metrics: [support_errors]
    success: {support_errors: 1}
    trials: 600
    batch: 200
    expect:
      file: classics/lasso_support.csv
      tolerance: 0.02
      source: Wainwright (2009), in the limit of large N

  # The same trials, beside what Wainwright's condition gives at these sizes.
  lasso_support_exact:
    <<: *support
    expect:
      file: classics/lasso_support_exact.csv
      tolerance: 0.02
      source: the exact chance of success at each N

figures:
  l1_universality:
    caption: Below the line, ℓ1 recovers most signals. The line is the same for three kinds of matrix.
    panels: [{experiment: l1_universality, show: lines}]
  em_bg_amp:
    caption: AMP loses little by learning the prior and the noise instead of being given them.
    panels: [{experiment: em_bg_amp, show: lines, l1_line: true}]
  greedy:
    caption: Three greedy solvers that are told K, beside SwAMP, which is told the prior.
    panels: [{experiment: greedy, show: success}]
  noise:
    caption: (a) Soft-threshold AMP by its threshold, and (b) the Lasso by its penalty, on the same instances. A tenth of the entries are non-zero, on average.
    columns: 2
    panels:
      - {experiment: soft_amp, show: nmse}
      - {experiment: noisy_lasso, show: nmse}
  wrong_prior:
    caption: Signals of −1, 0 and 1. AMP needs more measurements if it takes their non-zeros to be Gaussian.
    panels: [{experiment: wrong_prior, show: success}]
  yes_no_pools:
    caption: Group testing with pools that read yes or no.
    panels: [{experiment: yes_no_pools, show: success}]
  lasso_support:
    caption: The Lasso finds the exact support from about M = 2K ln(N − K), which is theta = 1.
    columns: 2
    panels:
      - {experiment: lasso_support, show: success}
      - {experiment: lasso_support_exact, show: support_errors}
