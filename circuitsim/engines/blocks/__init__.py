"""The default engine: a matrix product state in the blocks of a symmetry. See docs/method.md."""
