# Spectra of the XXZ chain: the conductivity from a gradient, and S(k, w) from a wall.
#
#   circuitsim run spectrum.yaml -o current.h5
#   circuitsim run spectrum.yaml -o wall.h5 --set initial=wall
#   circuitsim spectrum current.h5 --units physical -o conductivity.csv

initial: gradient
hamiltonian:
  couplings: [{xy: 1, zz: 0.5}]
  dt: 0.125             # at the default of 0.25, the wall's spectrum warns of its time step
time: 30                # twice the time gives a resolution twice as fine
max_bond: 128
