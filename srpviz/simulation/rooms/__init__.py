"""Where impulse responses come from: a simulated `Room` of some kind, or a measurement.

`room.py` states what every kind of room can do, and `kinds.py` lists the kinds. Simulated or
measured, the sweep gets only the `Responses` of `responses.py`.
"""
