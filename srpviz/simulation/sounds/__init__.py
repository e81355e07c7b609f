"""What the microphones hear in a scenario: a talker in diffuse noise."""
