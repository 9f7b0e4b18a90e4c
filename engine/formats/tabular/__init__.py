"""Cases as spreadsheets and CSV tables."""
