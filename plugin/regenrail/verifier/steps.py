"""The check that a timetable has moved from its baseline in whole steps."""

from cscpp.v1.problem_pb2 import Problem, Timetable


def step_fault(problem: Problem, timetable: Timetable, step_s: int) -> str | None:
    """A message for the first event that has not moved by a multiple of the step, or None.

    The timetable must list its trains in the problem's order.
    """
    for train, times in zip(problem.trains, timetable.trains, strict=True):
        for event, before, after in (
            ("arrival at", train.arrival_s, times.arrival_s),
            ("departure from", train.departure_s, times.departure_s),
        ):
            for platform, old_s, new_s in zip(train.platform_ids, before, after, strict=True):
                if (new_s - old_s) % step_s:
                    return (
                        f"Train {train.id}'s {event} {platform} moves by {new_s - old_s:+} s, "
                        f"which is no multiple of the step of {step_s} s."
                    )
    return None
