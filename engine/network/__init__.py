"""The network: islands, flows, limits and shift factors."""
