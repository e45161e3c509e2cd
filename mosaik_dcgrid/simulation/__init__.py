"""A run: inputs, events, relays, meters and results."""
