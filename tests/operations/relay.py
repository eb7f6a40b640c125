"""A loopback relay in front of PostgreSQL, so that a test can take the database away from its own service."""

import socket
import threading
from contextlib import suppress

import psycopg
from sqlalchemy import make_url


class Relay:
    def __init__(self, database_url):
        with psycopg.connect(database_url) as connection:
            self._host, self._port = connection.info.host, connection.info.port
        self._listener, self._open, self._lock = socket.create_server(("127.0.0.1", 0)), [], threading.Lock()
        self._up = True
        relayed = make_url(database_url).difference_update_query(["host", "port"])
        relayed = relayed.set(host="127.0.0.1", port=self._listener.getsockname()[1])
        self.url = relayed.render_as_string(hide_password=False)
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        """Drops every connection and each new one, as a server that is restarting does."""
        with self._lock:
            self._up = False
            while self._open:
                _hang_up(self._open.pop())

    def mend(self):
        self._up = True

    def close(self):
        self.cut()
        _hang_up(self._listener)

    def _accept(self):
        with suppress(OSError):
            while client := self._listener.accept()[0]:
                with self._lock:
                    if not self._up:
                        _hang_up(client)
                        continue
                    self._open += [client, server := self._connect()]
                for ends in ((client, server), (server, client)):
                    threading.Thread(target=_forward, args=ends, daemon=True).start()

    def _connect(self):
        if not self._host.startswith("/"):
            return socket.create_connection((self._host, self._port))
        local = socket.socket(socket.AF_UNIX)
        local.connect(f"{self._host}/.s.PGSQL.{self._port}")
        return local


def _forward(source, target):
    with suppress(OSError):
        while data := source.recv(65536):
            target.sendall(data)
    _hang_up(target)


def _hang_up(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
