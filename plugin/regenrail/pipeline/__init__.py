"""From a Problem message to a Result message; every way in goes through here."""
