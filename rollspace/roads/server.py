"""Requests to a routing server: with a time limit and retries, and to no other host, by proxy or by redirect."""

import http.client
import json
import time
from typing import Any
from urllib.parse import urlsplit

from pipeline.model.errors import InputError

PAUSES = (0.5, 1.5)  # seconds before each further try
_WORTH_ANOTHER_TRY = (408, 429, 500, 502, 503, 504)


class TooLarge(Exception):
    """The server takes fewer places at once."""


class Server:
    def __init__(self, url: str, key: str, timeout: float) -> None:
        """`key` is the setting that names it."""
        self._url, self._key, self._timeout = urlsplit(url), key, timeout

    def failure(self, cause: str, cure: str = "") -> InputError:
        cure = cure or f'check that it runs, and "{self._key}" under [travel] in the fleet file'
        return InputError(f"{self._url.geturl()}: the routing server {cause}; {cure}")

    def ask(self, path: str, body: object = None) -> Any:
        """The JSON of an answer, or of a refusal, which says why."""
        for pause in (*PAUSES, None):
            cure = ""
            try:
                status, content = self._exchange(path, body)
                if status not in _WORTH_ANOTHER_TRY:
                    return self._parsed(status, content)
                cause = f"answers with the error {status}{_quoted(content)}"
            except TimeoutError:
                cause = f"gave no answer within {self._timeout:g} s"
                cure = 'if it is only slow, raise "timeout" under [travel] in the fleet file'
            except OSError as error:
                cause = f"cannot be reached: {error.strerror or error}"
            except http.client.HTTPException:
                cause = "breaks off its answer, or does not speak HTTP"
            if pause is not None:
                time.sleep(pause)
        raise self.failure(f"{cause} ({len(PAUSES) + 1} tries)", cure)

    def _exchange(self, path: str, body: object) -> tuple[int, bytes]:
        kind = http.client.HTTPSConnection if self._url.scheme == "https" else http.client.HTTPConnection
        connection, until = kind(self._url.netloc, timeout=self._timeout), time.monotonic() + self._timeout
        try:
            method, content = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
            headers = {"User-Agent": "rollspace"} | ({"Content-Type": "application/json"} if content else {})
            connection.request(method, self._url.path.rstrip("/") + path, content, headers)
            with connection.getresponse() as response:
                chunks = []
                while chunk := response.read1(1 << 20):
                    chunks.append(chunk)
                    if time.monotonic() > until:  # a trickle would never trip the socket's own limit
                        raise TimeoutError
                if response.length:
                    raise http.client.IncompleteRead(b"")
                return response.status, b"".join(chunks)
        finally:
            connection.close()

    def _parsed(self, status: int, content: bytes) -> Any:
        if status in (413, 414, 431):
            raise TooLarge
        if 300 <= status < 400:
            raise self.failure("redirects to another address, which is not followed", f'give that as "{self._key}"')
        if status not in (200, 400):
            raise self.failure(f"answers with the error {status}{_quoted(content)}")
        try:
            return json.loads(content)
        except ValueError:
            raise self.failure(f"does not answer in JSON{_quoted(content)}") from None


def _quoted(content: bytes) -> str:
    text = "".join(letter for letter in content[:100].decode(errors="replace") if letter.isprintable())
    return f', "{text}"' if text else ""
