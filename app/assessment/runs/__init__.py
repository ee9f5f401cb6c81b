"""What one stored run shows: its figures, its evoked response, and its decoding."""
