"""Result tables, the kept records, and output that appears whole or not at all."""
