"""A Gibbs state that carries a small current, on the infinite chain. Begin at `engine.py`."""
