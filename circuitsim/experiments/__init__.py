"""What is prepared, what is recorded in each period, and what follows from that."""
