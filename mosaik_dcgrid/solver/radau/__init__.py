"""Our own method: Radau IIA, solved by the structure of the network. See docs/solver.md."""
