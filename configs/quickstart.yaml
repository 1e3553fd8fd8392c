# A weak domain wall in the asymmetric (3, 1) Heisenberg circuit. It runs in seconds.
#
#   circuitsim run config.yaml
#   circuitsim fit-z results.h5
#   circuitsim plot results.h5 -o figure.png
#
# `circuitsim example --list` names the other examples.

geometry: {q: 3, r: 1}  # q layers, each r sites east of the last; or brickwork
tau: 1.0                # the Heisenberg gate (1 - i tau P)/(1 - i tau); or gate: {kind: fsim, ...}

mu: 0                   # background: 0 is superdiffusive, anything else is ballistic
delta_mu: 1.0e-4        # half the jump of mu at the wall; a small one gives linear response

periods: 60             # raise it and run again to extend; L is chosen to hold the light cone
max_bond: 80            # more is slower and more accurate; the run measures its own error
