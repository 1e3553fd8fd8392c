# The counting statistics of Google's domain-wall experiment (Science 384, 48):
#
#   circuitsim counting counting.yaml -o counting
#
# Its transferred magnetization M is twice our Q, and has the same skewness and kurtosis.

geometry: brickwork
gate: {kind: fsim, theta: 0.4*pi, phi: 0.8*pi}

mu: 0
delta_mu: 0             # twice the experiment's mu; only `counting` takes 0
dephasing: 0            # the chance of a phase flip on each site after each gate
periods: 23
max_bond: 128
