# Fig. 4 of arXiv:2503.04673: superdiffusion at mu = 0, with z near 3/2. A long run.
#
#   circuitsim run fig4.yaml --dry-run          # its time and memory
#   circuitsim run fig4.yaml -o fig4.h5
#   circuitsim fit-z fig4.h5
#
# Add --set initial=gradient for the variance and z alone, far sooner. Add --set max_bond=64 for a
# first look at the profile, or --set truncation=svd for the paper's truncation.

geometry: {q: 3, r: 1}
tau: 1.0
L: 4008
mu: 0
delta_mu: 1.0e-4
periods: 668            # the paper gives no number; this is when the light cone reaches the end
max_bond: 256
