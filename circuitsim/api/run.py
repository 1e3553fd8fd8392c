"""`run`: evolve the domain wall of a spec."""

from circuitsim.simulation.run import run as run
