# The phase diagram of the fSim gate: the exponent z over its two angles, from 99 short runs.
#
#   circuitsim sweep phase_diagram.yaml -o phases --jobs 2     # a few minutes
#   circuitsim plot phases -o phases.png
#
# Spin moves ballistically for phi < 2 theta, and diffuses for phi > 2 theta. On the line between
# them it follows KPZ. Short runs blur that line, and more periods sharpen it.

geometry: brickwork
mu: 0                   # at any other mu, every gate is ballistic
periods: 40
max_bond: 24

sweep:
  gate.theta: [0.05*pi, 0.1*pi, 0.15*pi, 0.2*pi, 0.25*pi, 0.3*pi, 0.35*pi, 0.4*pi, 0.45*pi]
  gate.phi: [0, 0.1*pi, 0.2*pi, 0.3*pi, 0.4*pi, 0.5*pi, 0.6*pi, 0.7*pi, 0.8*pi, 0.9*pi, pi]
