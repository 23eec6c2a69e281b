"""Constraints. Each corrects the velocities that the forces alone would give, before the nodes move. Private."""
