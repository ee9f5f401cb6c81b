"""Writing speed simulated from real flash scores, for the forecast and the benchmarks."""
