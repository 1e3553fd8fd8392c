# Spin diffusion in an integrable circuit: an easy-axis fSim gate, at zero magnetization.
#
#   circuitsim run diffusion.yaml -o diffusion.h5
#   circuitsim plot diffusion.h5 -o diffusion.png --panel profile --panel diffusion
#
# The running diffusion constant approaches theory's slowly and from below, and a bond dimension
# that is too small holds it back.

geometry: brickwork
gate: {kind: fsim, theta: 0.2, phi: 2.9108}    # anisotropy sin(phi/2) / sin(theta) = 5

mu: 0                   # at any other mu, this gate is ballistic
periods: 200
max_bond: 96
