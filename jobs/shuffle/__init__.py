"""What travels between tasks, under which keys, in which encoding, and where it spills."""
