"""From EEG to evidence for symbols: arrays in, arrays out."""

DEFAULT_DECODER = "auto"
