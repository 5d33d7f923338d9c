"""The operating rules, as bounds on differences of event times."""
