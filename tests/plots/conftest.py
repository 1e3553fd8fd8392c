import pytest

from circuitsim.api.plot import plot


@pytest.fixture
def panel():
    """The axes of a figure of one panel."""
    return lambda runs, name, **options: plot(runs, panels=[name], **options).axes[0]


@pytest.fixture
def lines(panel):
    """The x and y of each line in a panel, by its label."""

    def drawn(runs, name, **options):
        axes = panel(runs, name, **options)
        return {line.get_label(): line.get_xydata().T for line in axes.lines}

    return drawn
