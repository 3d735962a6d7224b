"""Pure numerics: no I/O and no clock."""
