"""The TOML file that corrects what regenrail would otherwise assume.

``load.load_config`` takes a path and gives a checked ``Config``; ``apply.apply_config`` lays that
over a ``Problem``. Start with those two. Most keys are fields of the schemas, which ``table`` reads
by reflection, so a new field is a new key. ``template`` writes the config of ``regenrail init``.
"""

from regenrail_adapters.formats.config.apply import apply_config
from regenrail_adapters.formats.config.load import Config, load_config

__all__ = ["Config", "apply_config", "load_config"]
