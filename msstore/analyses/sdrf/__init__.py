"""Taking in an SDRF: which sample was measured in which file."""
