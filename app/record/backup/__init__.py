"""Keeping the data safe: backup and restore, integrity checks, encryption and erasure."""
