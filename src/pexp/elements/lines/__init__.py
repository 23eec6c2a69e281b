"""Elements of two nodes: rods, beams, springs, dampers and gaps."""
