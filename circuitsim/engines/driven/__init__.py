"""The engines for a finite chain between two baths."""
