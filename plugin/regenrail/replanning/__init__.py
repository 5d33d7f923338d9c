"""The parts of replanning: the state of the day, its earliest times, and how it is driven."""
