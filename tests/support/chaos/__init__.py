"""Bad days for the regulator, on a simulated railway and under an oracle of their own.

Nothing here imports regenrail. The regulator is handed in, and is known only by its messages.
"""
