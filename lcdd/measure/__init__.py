"""Count and check what was on the wires."""
