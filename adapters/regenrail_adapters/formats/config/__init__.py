"""The TOML file that corrects what regenrail would otherwise assume."""

from regenrail_adapters.formats.config.apply import apply_config
from regenrail_adapters.formats.config.load import Config, load_config

__all__ = ["Config", "apply_config", "load_config"]
