"""A run's own process, and what passes between it and its controller."""
