"""Live regulation: each departure and run is chosen for the trains as they really are.

It takes a timetable in force, the trains' reports and the control room's commands, and gives
advice on when to leave and how to drive. Start at ``live.py``, which handles one message.

    What is fixed     day_plan, leeway, routes, planned_holds
    What is known     state, changed by reports and commands; live_day keeps and restores it
    What is safe      separation joins planned_order, trains_there and gridlock; way_ahead,
                      right_of_way, crossovers and circles say whether one train may leave
    What is advised   regulator and alarms; expectations, plan and loads find the cheapest times
    Whole days        simulation, regulated_day; live_replan answers a disturbance from the state
"""
