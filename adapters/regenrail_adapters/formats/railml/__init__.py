"""railML 2.2 to 2.5 timetables, in and out."""

from regenrail_adapters.formats.railml.read import read_railml
from regenrail_adapters.formats.railml.rewrite import rewrite_railml
from regenrail_adapters.formats.railml.write import railml_of

__all__ = ["railml_of", "read_railml", "rewrite_railml"]
