"""Applied loads, and the functions of time that scale them. Private."""
