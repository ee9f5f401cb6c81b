"""Setting up and checking an amplifier, a screen and this computer."""
