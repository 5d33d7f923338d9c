"""The tutorial's line, which is made up, in the files that a planner would have of it."""
