"""With no key, the service answers its own machine and nobody else."""

import stat

import pytest

from service.access.keys import create_key
from tests.harness.processes import darma, free_port


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "rebound.example"}, "foreign_host"),
        ({"Host": "127.0.0.1.example:8000"}, "foreign_host"),
        ({"Host": "localhost.example"}, "foreign_host"),
        ({"Origin": "https://elsewhere.example"}, "foreign_origin"),
        ({"Origin": "http://127.0.0.1:1"}, "foreign_origin"),
        ({"Origin": "null"}, "foreign_origin"),
    ],
)
def test_a_web_page_cannot_reach_it(service, headers, code):
    response = service.client.get("/metrics", headers=headers)
    assert (response.status_code, response.json()["code"]) == (403, code)


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1", "[::1]:8000"])
def test_its_own_page_can(service, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert service.client.get("/metrics", headers=headers).status_code == 200


def test_with_a_key_a_proxy_may_pass_on_any_host(app):
    with app.backend.write() as session:
        key = create_key(session, "proxy", "read")
    headers = {"Host": "darma.example", "Authorization": f"Bearer {key}"}
    assert app.client.get("/metrics", headers=headers).status_code == 200


@pytest.mark.parametrize("command", ["serve", "api"])
def test_it_refuses_to_listen_beyond_loopback(tmp_path, command):
    arguments = [command, "--host", "0.0.0.0", "--port", free_port()]
    refusal = darma(*arguments, env={"DARMA_DATA_DIR": tmp_path}, timeout=120)
    assert refusal.returncode == 1
    assert "darma keys create" in refusal.stderr


def test_the_embedded_redis_is_its_owners_alone(service):
    family = service.process.family()
    listening = [
        tuple(connection.laddr)
        for process in family
        for connection in process.net_connections()
        if connection.status == "LISTEN"
    ]
    assert listening == [("127.0.0.1", service.port)]
    socket = service.redis_socket()
    assert [stat.S_IMODE(path.stat().st_mode) for path in (socket, socket.parent)] == [0o700] * 2
