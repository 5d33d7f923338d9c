"""What a move of one train costs against the load of all the others.

The refinement and the regulator both choose one vehicle's times while the other trains stand still.
This package takes the railway, its power curves and a supply's cost, and gives them what they
share: the events in each vehicle's order (``chains``), the durations that each link may have
(``links``), the load at each of those durations (``shapes``), and the summed load of all trains
(``ledger``). ``on_network`` and ``by_zones`` make the shapes for the two kinds of cost.

Start with ``ledger``. The words are in the developers' glossary, in docs/development.md.
"""
