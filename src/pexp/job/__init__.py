"""A job from its deck to its files: ties the other packages together for the command and for `pexp.run`. Private."""
