"""One train's run, the power that trains share, and the DC network."""
