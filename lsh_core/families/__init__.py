"""Hash families, one module each, behind the interface in lsh_core.families.base."""
