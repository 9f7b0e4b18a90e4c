"""A day of the two-settlement market: commitment, dispatch and the accounts."""
