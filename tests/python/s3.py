"""An S3 server on loopback, which counts its requests and can be made to refuse some."""

import logging
import threading
from collections import Counter

from moto.server import DomainDispatcherApplication, create_backend_app
from pyarrow import fs
from werkzeug.serving import make_server


class Server:
    def __init__(self):
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._moto = DomainDispatcherApplication(create_backend_app)
        self._server = make_server("127.0.0.1", 0, self._answer, threaded=True)
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        self.requests = Counter()
        self.refuses = lambda request: False
        self.endpoint = f"127.0.0.1:{self._server.server_port}"
        self.filesystem = fs.S3FileSystem(
            access_key="made-up",
            secret_key="made-up",
            region="us-east-1",
            scheme="http",
            endpoint_override=self.endpoint,
            allow_bucket_creation=True,
        )

    def url(self, path, scheme="s3"):
        query = f"scheme=http&region=us-east-1&endpoint_override={self.endpoint}"
        return f"{scheme}://made-up:made-up@{path}?{query}"

    def stop(self):
        self._server.shutdown()

    def _answer(self, request, start_response):
        self.requests[request["REQUEST_METHOD"], request["PATH_INFO"].lstrip("/")] += 1
        if not self.refuses(request):
            return self._moto(request, start_response)
        request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
        start_response("403 Forbidden", [("Content-Type", "application/xml")])
        return [b"<Error><Code>AccessDenied</Code><Message>made to fail</Message></Error>"]
