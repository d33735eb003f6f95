"""Keeping results for years: the archive file, verifying, and pruning."""
