"""The line by chainage, as its engineers keep it: stations, gradients, limits, curves, substations.

It takes the sheets of a CSV file or a workbook, and gives a problem's tracks their lengths,
chainages and profiles, and its supply its substations. Start at ``apply.apply_profile``. On the
way, ``headings`` says what a heading means, ``blocks`` finds the tables on a sheet, ``cells`` reads
their values, ``entries`` their rows, and ``lines`` puts those together line by line, with
``directions`` saying which way each holds. ``template`` writes the table of ``regenrail init``.
"""
