"""Words and tables for people, in the units that they asked for."""
