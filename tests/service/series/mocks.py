"""Stand-ins on loopback for the two things a series talks to: FRED and a webhook's receiver."""

import threading
import time
from collections import defaultdict, deque
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from darma.datasets import H8_FOLDER


@dataclass
class Reply:
    status: int = 200
    body: str = ""
    headers: dict = field(default_factory=dict)
    delay: float = 0.0


class Loopback:
    """An HTTP server on a free port, for the length of a `with` block."""

    def __enter__(self):
        mock = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                reply = mock.reply(self.path, self.headers, body)
                time.sleep(reply.delay)
                content = reply.body.encode()
                self.send_response(reply.status)
                for name, value in {"Content-Length": len(content), **reply.headers}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(content)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.handle_error = lambda *_: None  # A caller that timed out has hung up.
        self.host = f"127.0.0.1:{self.server.server_port}"
        self.url = f"http://{self.host}"
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()


class MockFred(Loopback):
    """Serves `series` as fredgraph.csv does, once the replies in `script` are used up."""

    def __init__(self):
        self.reset()

    def reset(self):
        self.series = {
            path.stem: dict(line.split(",") for line in path.read_text().split()[1:])
            for path in H8_FOLDER.glob("*.csv")
        }
        self.script = defaultdict(deque)
        self.published_until = "9999"
        self.down = False
        self.asked = []

    def reply(self, path, headers, body):
        url = urlsplit(path)
        query = {name: values[0] for name, values in parse_qs(url.query).items()}
        series_id = query.get("id")
        self.asked.append(series_id)
        if self.down:
            return Reply(503, "<html>Down for maintenance</html>")
        if self.script[series_id]:
            return self.script[series_id].popleft()
        if url.path != "/graph/fredgraph.csv" or series_id not in self.series:
            return Reply(404, "<!DOCTYPE html><title>Error - St. Louis Fed</title>")
        rows = [
            f"{date},{value}\n"
            for date, value in self.series[series_id].items()
            if query.get("cosd", "") <= date <= self.published_until
        ]
        return Reply(body=f"observation_date,{series_id}\n{''.join(rows)}")


class Receiver(Loopback):
    """Records what it is sent, and answers 200 once the replies in `script` are used up."""

    def __init__(self):
        self.script = deque()
        self.received = []

    def reply(self, path, headers, body):
        self.received.append((path, headers, body))
        return self.script.popleft() if self.script else Reply()
