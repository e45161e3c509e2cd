"""Small-signal stability: the modes of the network, linearised at its steady state."""
