"""Records that a Python program already holds. Its libraries are known by duck typing alone."""
