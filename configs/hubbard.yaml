# Charge transport in the Hubbard chain, at and away from half filling.
#
# Each leg of the ladder holds the electrons of one spin, so S^z is the charge, and mu = 0 is half
# filling. The hopping is t = xy/2, and the repulsion is U = zz. Here U/t = 4.
#
#   circuitsim sweep hubbard.yaml -o hubbard --jobs 2
#   circuitsim plot hubbard -o hubbard.png --units physical --panel exponent --panel autocorrelation

hamiltonian:
  couplings: [{xy: 1}]
  legs: 2
  rung: {zz: 2}
  dt: 0.5
  order: 4
initial: gradient

time: 20
max_bond: 128
sweep:
  mu: [0, 1, 2]
