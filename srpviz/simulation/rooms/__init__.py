"""Rooms: our shoebox, any of pyroomacoustics, and measured responses, behind one interface."""
