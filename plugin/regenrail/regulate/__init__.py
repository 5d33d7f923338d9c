"""Live regulation: each departure and run is chosen for the trains as they really are.

It takes a timetable in force, the trains' reports and the control room's commands, and gives
advice on when to leave and how to drive. Start at ``live.py``, which handles one message.

    What is known     state, changed by reports and commands; live_day keeps and restores it
    What is safe      the package safety, on the tracks and conflicts of routes
    What is cheapest  the package planning, which expectations keeps in step with the state
    What is advised   regulator and alarms
    Whole days        simulation, regulated_day; live_replan answers a disturbance from the state
"""
