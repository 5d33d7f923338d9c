"""The paper's linear program: its model, its solvers, and the step to whole seconds."""
