"""With this folder on PYTHONPATH, a Python process logs each address that it uses, and is refused all but loopback."""

import os
import sys

_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_LOOKUPS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr")
_CALLS = ("socket.connect", "socket.bind", "socket.sendto", "socket.sendmsg")


def _watch(event, arguments):
    if event in _LOOKUPS:
        host = arguments[0]
    elif event in _CALLS and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    host = host.decode() if isinstance(host, bytes) else host
    with open(os.environ["ADDRESS_LOG"], "a") as log:
        print(os.getpid(), event, host or "any", file=log)
    if host not in _LOOPBACK:
        raise OSError(f"{host} is not loopback")


sys.addaudithook(_watch)
