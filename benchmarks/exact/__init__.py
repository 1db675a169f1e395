"""The true pairs, found without any code of mrlsh, so that they can judge it."""
