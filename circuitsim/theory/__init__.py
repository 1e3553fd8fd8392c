"""What a circuit does at late times: its regime, and the constants of hydrodynamics."""
