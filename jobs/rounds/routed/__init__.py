"""The routed plan, for large runs: the two rounds, with joins between and after them."""
