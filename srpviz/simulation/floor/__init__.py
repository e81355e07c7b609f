"""Maps of a room's whole floor."""
