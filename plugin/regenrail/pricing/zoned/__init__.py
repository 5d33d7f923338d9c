"""Prices the load by zones, within which braking energy is shared: exact for sections."""
