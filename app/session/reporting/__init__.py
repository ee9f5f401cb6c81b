"""Turns records into the blocks that `reports` typesets."""
