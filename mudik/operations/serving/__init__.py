"""The processes of `mudik up`."""

from mudik.operations.serving.servers import Listener, Servers, ServerStopped, running

__all__ = ["Listener", "ServerStopped", "Servers", "running"]
