"""TLS for a scheduler of our own, on which one broken connection does not break the others.

After an error such as a broken pipe, CPython leaves it in OpenSSL's queue for that thread, and the
next read of any other connection fails with it (https://github.com/python/cpython/issues/148594).
A job that is killed would then end other jobs.
"""

import ssl
from contextlib import suppress
from typing import Any

from distributed import Security


class _Socket(ssl.SSLSocket):
    def close(self) -> None:
        # `ssl` cannot clear the queue on request, but it does so when it refuses a cipher.
        with suppress(ssl.SSLError):
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).set_ciphers("none")
        super().close()


class SchedulerSecurity(Security):
    def get_listen_args(self, role: str) -> Any:
        return _with_our_sockets(super().get_listen_args(role))  # type: ignore[no-untyped-call]

    def get_connection_args(self, role: str) -> Any:
        return _with_our_sockets(super().get_connection_args(role))  # type: ignore[no-untyped-call]


def _with_our_sockets(arguments: dict[str, Any]) -> dict[str, Any]:
    arguments["ssl_context"].sslsocket_class = _Socket
    return arguments
