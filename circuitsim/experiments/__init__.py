"""What is prepared, what is recorded in each period, and what follows from that.

Each experiment is one module with a subclass of `Experiment`. Nothing outside this package asks
which one it has.
"""
