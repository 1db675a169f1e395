"""Map-only jobs, one a file, that pass over the input once and need no shuffle."""
