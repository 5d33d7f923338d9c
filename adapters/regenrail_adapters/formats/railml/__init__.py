"""railML 2.2 to 2.5 timetables, in and out.

``read.read_railml`` takes a file with a date and routes, and gives that day's ``Problem``. Start
there, then read ``journeys`` for the trains and ``rules`` for what the file demands of them.
``rewrite`` gives the same file with new times; ``write`` makes a new one from any problem. An *ocp*
is railML's operation control point: a station, junction or other timing point.
"""

from regenrail_adapters.formats.railml.read import read_railml
from regenrail_adapters.formats.railml.rewrite import rewrite_railml
from regenrail_adapters.formats.railml.write import railml_of

__all__ = ["railml_of", "read_railml", "rewrite_railml"]
