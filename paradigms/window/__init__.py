"""The PsychoPy window, which runs as a process of its own."""
