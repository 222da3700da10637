"""Celery and redis-py reach the same real Redis, in the same way, whatever the URL holds."""

import os
import shutil
import subprocess
from contextlib import closing
from unittest import mock

import pytest
import redis
from kombu.exceptions import OperationalError

from service.backend.broker import RUN_TASK, Broker, celery_app
from service.backend.settings import Settings
from tests.harness.processes import free_port
from tests.harness.proxies import listening

PASSWORD = "p%40ss%2F%3B"


@pytest.fixture(scope="module")
def tls_redis(tmp_path_factory):
    """What the URLs below need to know of a Redis with a password and a certificate of its own."""
    # The system's own: the copy in a Python package has no TLS.
    program = shutil.which("redis-server", path=os.defpath) or pytest.fail("No redis-server")
    folder, port, tls = tmp_path_factory.mktemp("r"), free_port(), free_port()
    key, certificate = folder / "key", folder / "certificate"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    command = [
        *(program, "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder),
        *("--unixsocket", folder / "s", "--requirepass", "p@ss/;", "--tls-port", tls),
        *("--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"),
    ]
    with listening(command, port, folder / "log"):
        yield {
            "plain": f":{PASSWORD}@127.0.0.1:{port}",
            "bare": f"127.0.0.1:{port}",
            "tls": f":{PASSWORD}@127.0.0.1:{tls}",
            "socket": f":{PASSWORD}@{folder}/s",
            "ca": certificate,
        }


def send(settings):
    with celery_app(settings) as celery, celery.connection_for_write() as connection:
        connection.ensure_connection(max_retries=0)
        celery.send_task(RUN_TASK, connection=connection)


def arrives(url):
    settings = Settings(redis_url=url)
    with closing(Broker(settings)) as broker:
        broker.redis.flushall()
        send(settings)
        return broker.waiting_wake_ups() == 1


@pytest.mark.parametrize(
    "url",
    [
        "redis://{plain}/2",
        "redis://{plain}/1?db=3&socket_timeout=4&health_check_interval=9&client_name=darma",
        "redis://{bare}?password=" + PASSWORD,
        "unix://{socket}?db=4",
        "unix://{socket}?virtual_host=5",
        "rediss://{tls}/1?ssl_ca_certs={ca}",
        "rediss://{tls}/1?ssl_ca_certs={ca}&ssl_cert_reqs=CERT_REQUIRED",
        "rediss://{tls}/1?ssl_cert_reqs=none",
    ],
)
def test_what_celery_sends_redis_py_finds(tls_redis, url):
    assert arrives(url.format(**tls_redis))


@pytest.mark.parametrize("query", ["", "?ssl_check_hostname=true", "?ssl_cert_reqs=CERT_REQUIRED"])
def test_neither_trusts_an_unknown_certificate(tls_redis, query):
    settings = Settings(redis_url=f"rediss://{tls_redis['tls']}{query}")
    with closing(Broker(settings)) as broker, pytest.raises(redis.ConnectionError, match="CERT"):
        broker.redis.ping()
    with pytest.raises(OperationalError, match="CERT"):
        send(settings)


@pytest.mark.parametrize("name", ["BROKER_URL", "BROKER_WRITE_URL", "RESULT_BACKEND", "LOADER"])
def test_another_applications_celery_variables_do_not_count(tls_redis, name):
    with mock.patch.dict(os.environ, {f"CELERY_{name}": f"redis://{tls_redis['plain']}/9"}):
        assert arrives(f"redis://{tls_redis['plain']}/0")


@pytest.mark.parametrize(
    ("rest", "word"),
    [("/0?colour=red", "unknown option"), ("/0?ssl_ca_certs=a", "rediss"), ("/one", "numbers")],
)
def test_a_url_that_they_would_read_differently_is_refused(rest, word):
    with pytest.raises(ValueError, match=word) as refusal:
        Settings(redis_url=f"redis://:hunter2@127.0.0.1{rest}")
    assert "hunter2" not in str(refusal.value)
