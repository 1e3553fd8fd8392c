"""`ghd`: what theory predicts for a spec."""

from circuitsim.spec.expectation import ghd as ghd
