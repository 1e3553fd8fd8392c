"""`plot`: results as a figure."""

from circuitsim.plots.figure import plot as plot
