# Unequal spins drift, and the geometry sets how fast. The first spin moves east.
#
#   circuitsim sweep drift.yaml -o drift --jobs 2
#   circuitsim plot drift -o drift.png --panel drift-scan --panel third-moment-scan

tau: 1.0
periods: 40
max_bond: 64

sweep:
  spins: [1/2, [1/2, 1], [1, 1/2]]
  geometry: [brickwork, {q: 3, r: 1}, {q: 4, r: 1}]
  mu: [1, 1.5, 2, 3]
