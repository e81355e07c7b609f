"""The paper's experiment, which the library, the page and the command line take as defaults."""

ROOM = (6.0, 6.0, 2.4)
CENTER = (4.0, 3.0, 1.75)
CONDITIONS_DB = (-1.4, -7.2)  # DRR = RSNR in the paper's two conditions
DRR_DB = RSNR_DB = CONDITIONS_DB[0]
SCENARIOS = 120
DURATION = 3.0
NOISE = "babble"
NOISES = ("babble", "pink", "white")
SEED = 0
