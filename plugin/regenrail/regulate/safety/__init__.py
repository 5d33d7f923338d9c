"""Says what a train must wait for, and when it may go at the earliest.

It takes the live state, and gives a ``Hold`` for each train that is in the way. Start at
``way_ahead.py``, which answers for one departure. It asks ``separation``, which joins
``planned_order``, ``trains_there`` and ``gridlock``, and then ``right_of_way``, ``crossovers`` and
``circles``.
"""
