"""What the plugin and the adapters both need. It imports neither.

``errors`` has the errors raised on purpose and ``wording`` pieces of their messages. ``clock``
reads and writes times of the service day, ``ranges`` says which values each input may have,
``memory`` refuses work that would not fit, and ``separation`` finds the trains that must keep
apart.
"""
