"""The gRPC service, through which a timetable compiler in any language calls regenrail.

It takes and gives the messages of ``service.proto``. Start at ``protocol``, which both sides share,
and then ``server`` or the Python ``client``. ``harness`` tests any client against a server.
"""
