"""The independent check of a timetable.

It reads the Problem message and the final times, and works out every rule again, with none of the
code that builds the linear program. The repetition is its purpose.
"""
