# The Heisenberg brickwork between two baths. The steady current falls as L^(1 - z), which gives
# z near 3/2. The sweep takes about two minutes on two cores. The longer chains warn that
# truncation may have moved their currents by 2 to 3%, which the error of z includes.
#
#   circuitsim sweep baths.yaml -o lengths --jobs 2
#   circuitsim fit-z lengths
#   circuitsim plot lengths -o baths.png

geometry: brickwork
tau: 1.0
baths: {probability: 1}   # after each period, both end sites are replaced by their bath's state
max_bond: 24              # multiplets of su2
steady_within: 0.01       # truncation costs up to 3%, so a finer aim would gain little

sweep:
  L: [16, 32, 64, 128, 256]
