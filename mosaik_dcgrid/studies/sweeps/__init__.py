"""Many variants of a network, run side by side and ranked."""
