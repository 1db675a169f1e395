"""How several workers read or write one file."""
