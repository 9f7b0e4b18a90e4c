"""Analyses of a cleared market. Each is a short module over its active set."""
