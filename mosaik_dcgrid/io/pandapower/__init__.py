"""Networks from pandapower nets and from their JSON files."""
