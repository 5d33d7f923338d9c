"""Version 1 of the schemas, and the Python generated from them."""
