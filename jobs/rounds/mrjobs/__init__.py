"""What every job of ours has in common: its base classes, and a task's lines in and out."""
