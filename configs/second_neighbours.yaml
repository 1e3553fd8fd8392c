# The XXZ chain at delta = 0.5 is ballistic. A coupling of second neighbours makes it diffuse.
#
#   circuitsim run second_neighbours.yaml --units physical
#
# For a staggered field in its place, add
#
#   --set hamiltonian.couplings.2.zz=0 --set 'hamiltonian.field=[0.5, -0.5]'

hamiltonian:
  couplings:
    - {range: 1, xy: 1, zz: 0.5}
    - {range: 2, zz: 0.5}
  dt: 1.25
  order: 4

initial: gradient
time: 100
max_bond: 256
