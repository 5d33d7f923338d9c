"""Live regulation: each departure and run is chosen for the trains as they really are."""
