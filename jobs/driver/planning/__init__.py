"""From the settings and a look at the input to a plan: a draft, its banding, its partitioning."""
