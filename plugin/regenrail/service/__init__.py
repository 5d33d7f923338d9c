"""The gRPC service and its Python client."""
