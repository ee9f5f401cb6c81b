"""The run engine, and the workflows that the CLI and the TUI share."""
