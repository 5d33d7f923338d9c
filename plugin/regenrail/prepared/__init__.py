"""A problem with all that every command needs of it: rules, supply and evaluator."""
