# The exponent z and its error, from one cell of the infinite chain. Each period costs the same.
#
#   circuitsim run gradient.yaml -o gradient.h5
#   circuitsim fit-z gradient.h5
#   circuitsim plot gradient.h5 -o gradient.png
#
# A gradient gives the variance and the autocorrelation of the current, but no profile.

initial: gradient
geometry: {q: 3, r: 1}
tau: 1.0
mu: 0
periods: 668
max_bond: 256           # half and a quarter of it are evolved too, to measure the error
