"""Exact curves of the DC optimum against load or a rating (Li and Bo 2009)."""
