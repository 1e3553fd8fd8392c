# Energy diffusion in the tilted Ising chain, the standard benchmark of transport methods.
#
# H = sum (Z Z + 1.4 X + 0.9045 Z), in Pauli matrices. It conserves nothing but energy, and the
# published diffusion constant is 1.446.
#
#   circuitsim run ising.yaml --units physical
#   circuitsim plot results.h5 --units physical

hamiltonian:
  terms: {ZZ: 1, X: 1.4, Z: 0.9045}
  dt: 0.1
initial: gradient
current: energy

time: 40
max_bond: 128
reweight: 1.25          # at this bond, closer to the limit than the default of 1.5
