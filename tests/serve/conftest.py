import http.client
from dataclasses import dataclass
from urllib.parse import urlsplit

import pytest


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    text: str


@pytest.fixture(scope="session")
def ask():
    """One request to a server of the test's own, with the path exactly as it is given."""

    def request(server, path, method="GET", **headers):
        connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=120)
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        answer = Answer(response.status, response.headers, response.read().decode("utf-8"))
        connection.close()
        return answer

    return request
