# yaml-language-server: $schema=../config/schema.json
# How many positives the example pooling design can decode, against the pools used. Run it from the repository's root.
name: own_matrix
experiments:
  my_design:
    ensemble: file
    prior: binary
    channel: gaussian
    fixed: {path: examples/pooled_screen/design.csv, noise: 1e-4}
    grid:
      k: [2, 4, 8, 12]
      m: [12, 18, 24, 30, 36]
    solvers: [swamp, bp]
    trials: 20
