"""The results of a run, and all that is worked out from them."""
