# The XXZ chain in continuous time, H = J sum (sx sx + sy sy + delta sz sz), with s = sigma/2.
#
# At mu = 0, spin moves ballistically for |delta| < 1, superdiffusively (KPZ) at delta = 1, and
# diffusively above that. To see sites and times in place of cells and periods:
#
#   circuitsim run xxz.yaml
#   circuitsim moments results.h5 --units physical
#   circuitsim export results.h5 --units physical -o moments.csv

geometry: brickwork
gate: {kind: xxz, delta: 1, dt: 0.2}    # J is 1; the Trotter error of S falls as dt^2

time: 10                # raise it to extend the run; the chain is as long as the fronts need
mu: 0
max_bond: 32
