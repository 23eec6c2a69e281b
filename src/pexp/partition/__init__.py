"""Splits a model into subdomains, and hands each rank its own. Private."""
