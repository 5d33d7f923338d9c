"""Finding a timetable: the barrier method, whole seconds and refinement."""
