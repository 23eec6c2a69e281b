"""The entries of materials, a family to a file. `library` finds them by id."""
