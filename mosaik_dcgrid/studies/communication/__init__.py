"""Choosing links and gains so that current sharing settles faster."""
