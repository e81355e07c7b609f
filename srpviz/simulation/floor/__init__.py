"""Positions of A over a room's whole floor, and the page's staged map of the errors there."""
