"""pexp: a parallel explicit finite-element solver."""
