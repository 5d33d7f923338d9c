"""The gRPC server, which runs the pipeline for clients in any language.

It takes the requests of ``service.proto`` and gives their answers, within limits on memory and
load. Start at ``methods``. A call passes ``calls`` for its token and its log line, ``stream`` if it
is a Plan stream, and ``workers``, whose threads carry out its ``commands``. ``process`` and
``lifecycle`` start and end the server.
"""
