"""A room, talkers and noise, and the experiment that measures direction errors among them.

Start reading in `simulate.py`. It checks a user's keywords into a `Scene`, asks the scene's room
for impulse responses, and hands those to the sweep, which runs the estimators.
"""
