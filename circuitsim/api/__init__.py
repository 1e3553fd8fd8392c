"""The public functions, one for each command. They take specs and paths."""
