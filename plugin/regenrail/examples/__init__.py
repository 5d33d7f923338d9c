"""Problems that ship with regenrail."""
