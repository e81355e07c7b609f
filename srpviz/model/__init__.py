"""The paper's model of diffuse sound, equations (10) to (13), and the errors that it predicts."""
