"""Vector code by construction: `Lanes`, small tensors on it, packed state, and the kernel cache. Private."""
