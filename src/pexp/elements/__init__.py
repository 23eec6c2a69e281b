"""Element formulations, one a file. `element` says what one provides, and `catalogue` lists them. Private."""
