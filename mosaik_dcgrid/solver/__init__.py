"""Time stepping. It knows arrays only: no ids, files or mosaik."""
