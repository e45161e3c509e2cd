"""The mosaik simulator: its attribute table, its entities and its timing."""
