"""Servers on loopback that stand in for webhooks, and the rules of each chat service."""

import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer


def characters(text):
    return len(text.encode("utf-16-le")) // 2


def slack(body, size):
    return body["text"]


def teams(body, size):
    assert size <= 28 * 1024
    assert body["type"] == "message"
    [attachment] = body["attachments"]
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    card = attachment["content"]
    assert (card["type"], float(card["version"]) <= 1.5) == ("AdaptiveCard", True)
    assert {block["type"] for block in card["body"]} == {"TextBlock"}
    return "\n".join(block["text"] for block in card["body"])


def google_chat(body, size):
    assert body.keys() <= {"text", "cardsV2", "thread"}
    assert size <= 32_000
    assert 0 < characters(body["text"]) <= 4096
    return body["text"]


def discord(body, size):
    assert 0 < characters(body["content"]) <= 2000
    return body["content"]


def discord_as_slack(body, size):
    assert 0 < characters(body["text"]) <= 2000
    return body["text"]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()

    def do_POST(self):
        server = self.server
        content = self.rfile.read(int(self.headers["Content-Length"]))
        server.paths.append(self.path)
        answer = server.answers.pop(0) if server.answers else 200
        text = answer if isinstance(answer, str) else ""
        status, headers = answer if isinstance(answer, tuple) else (answer, {})
        if status == 200:
            try:
                assert self.headers.get_content_type() == "application/json"
                body = json.loads(content.decode("utf-8"))
                server.shown.append(server.rules(body, len(content)))
                server.messages.append(body)
            except (AssertionError, KeyError, ValueError):
                status = 400
        self.send_response_only(200 if text else status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *arguments):
        """Keep requests out of the test's output."""


class Receiver(HTTPServer):
    """Keeps the ``messages`` that pass ``rules``, and the text ``shown`` for each.

    ``answers`` are its next HTTP statuses, each alone or with headers. A text among them is the
    body of a 200 for a message that is dropped. With an ``authority`` from trustme, it speaks
    HTTPS. As a proxy it forwards nothing, and ``paths`` are whole addresses.
    """

    def __init__(self, rules=slack, authority=None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.rules, self.messages, self.shown, self.answers, self.paths = rules, [], [], [], []
        if authority:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            authority.issue_cert("127.0.0.1").configure_cert(context)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.origin = f"{'https' if authority else 'http'}://127.0.0.1:{self.server_port}"
        self.url = f"{self.origin}/hooks/s3cret"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        super().__exit__(*error)
