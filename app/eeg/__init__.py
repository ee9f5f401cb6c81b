"""EEG from LSL, the simulator and files."""
