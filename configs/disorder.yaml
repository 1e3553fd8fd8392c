# The Heisenberg chain in random fields, between two baths: four samples at each of three strengths.
#
#   circuitsim sweep disorder.yaml -o samples --jobs 2
#   circuitsim collect samples --mean-over hamiltonian.field.seed --units physical
#   circuitsim plot samples --mean-over hamiltonian.field.seed -o disorder.png

hamiltonian:
  couplings: [{xy: 1, zz: 1}]
  field: {uniform: 0.5, sites: 12, seed: 1}   # drawn evenly from -0.5 to 0.5
  dephasing_rate: 0.1     # without it, these runs need a larger bond
  dt: 0.125
baths: {rate: 1}
L: 12
max_bond: 48
steady_within: 0.005      # far finer than the scatter between samples

sweep:
  hamiltonian.field.uniform: [0.5, 1, 1.5]
  hamiltonian.field.seed: [1, 2, 3, 4]
