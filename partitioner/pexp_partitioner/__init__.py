"""Splits a weighted mesh into parts and halos."""
