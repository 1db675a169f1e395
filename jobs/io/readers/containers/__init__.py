"""Readers of binary files that hold records or arrays."""
