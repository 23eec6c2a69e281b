"""Material laws, one a file. `law` says what a law provides, and `catalogue` lists them. Private."""
