# A strong wall melts in the XXZ chain, at three anisotropies.
#
#   circuitsim sweep strong_wall.yaml -o walls --jobs 2
#   circuitsim plot walls -o walls.png --panel magnetization --panel transfer --units physical

hamiltonian:
  couplings: [{xy: 1, zz: 1}]
delta_mu: 1             # the two halves start at s^z = +-tanh(delta_mu / 2) / 2
time: 20
max_bond: 96
sweep:
  hamiltonian.couplings.1.zz: [0.5, 1, 2]
