# yaml-language-server: $schema=../../config/schema.json
name: own_pieces
experiments:
  spikes:
    ensemble: my_pieces:coin_flips
    prior: my_pieces:Spikes
    channel: my_pieces:Amplifier
    fixed: {n: 256, rho: 0.1, heads: 0.55, height: 2, gain: 3, noise: 1e-4}
    grid: {alpha: [0.1, 0.7]}
    solvers:
      - swamp
      - {method: "my_pieces:ridge", label: ridge, options: {strength: 0.01}}
    trials: 4
