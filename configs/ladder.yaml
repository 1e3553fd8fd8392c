# The XX ladder: two free chains, whose rungs make spin diffuse.
#
#   circuitsim run ladder.yaml -o ladder.h5 --units physical
#   circuitsim plot ladder.h5 -o ladder.png --units physical
#   circuitsim circuit ladder.yaml

hamiltonian:
  couplings: [{xy: 1}]  # along each leg
  legs: 2
  rung: {xy: 1}
  dt: 1
  order: 4

initial: gradient       # the infinite ladder; a wall would give the profile too
time: 80
max_bond: 256
