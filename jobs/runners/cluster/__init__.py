"""Hadoop and EMR."""
