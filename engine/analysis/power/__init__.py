"""Residual demand and market power in the DC model (Xu and Baldick 2007)."""
