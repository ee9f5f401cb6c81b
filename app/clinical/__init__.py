"""Clinical scales and bit rates, as pure functions."""
