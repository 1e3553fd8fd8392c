"""Transfer matrices and Bethe equations."""
