"""What to do next in a visit."""
