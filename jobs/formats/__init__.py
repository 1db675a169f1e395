"""Files in and out: one reading layer for every command and runner, and the writers."""
