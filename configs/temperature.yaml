# The spin Drude weight of the XXZ chain at delta = 1/2, against temperature.
#
#   circuitsim sweep temperature.yaml -o temperature
#   circuitsim plot temperature --units physical

hamiltonian:
  couplings: [{xy: 1, zz: 0.5}]
initial: gradient
current: spin           # or energy

time: 80
max_bond: 128
sweep:
  beta: [0.5, 1, 2, 4]
