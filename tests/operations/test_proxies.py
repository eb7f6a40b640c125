"""A real nginx in front, set up plainly and as the manual shows."""

import re
from contextlib import contextmanager

import httpx
import pytest

from app.services.backend import Backend
from app.settings import Settings
from tests.clients import Grid, ok, problem
from tests.operations.faults import served
from tests.operations.programs import installed, listening
from tests.servers import free_port
from tests.test_manual import example

KEY = {"Authorization": "Bearer the-test-key"}
PLAIN = "location / { proxy_pass http://127.0.0.1:8000; proxy_http_version 1.0; }"  # the default until 1.29.7
STRIPPING = "location /nodalcast/ { proxy_pass http://127.0.0.1:8000/; }"


@contextmanager
def behind_nginx(home, location, **settings):
    """A client of the proxy, and one that goes straight to the service."""
    program, port = installed("nginx"), free_port()
    stored = {"database_url": f"sqlite:///{home}/data.db", "model_dir": home, "embedded_worker": False}
    with served(Backend(Settings(_env_file=None, **stored, **settings))) as direct:
        folders = " ".join(
            f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (home / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}"
            f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port};\n"
            f"{location.replace(':8000', f':{direct.base_url.port}')} }} }}"
        )
        with (
            listening(home, [program, "-p", home, "-c", "nginx.conf", "-e", "stderr"], port),
            httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as visitor,
        ):
            yield visitor, direct


def test_a_visitor_of_a_plain_proxy_cannot_create_the_first_key(tmp_path):
    with behind_nginx(tmp_path, PLAIN) as (visitor, direct):
        first_key = {"name": "first", "role": "admin"}
        assert "NODALCAST_ADMIN_KEY" in problem(visitor.post("/v1/keys", json=first_key), 403)
        key = ok(direct.post("/v1/keys", json=first_key))["key"]
        problem(visitor.get("/metrics"), 401)
        assert direct.get("/metrics").is_success
        ok(visitor.get("/v1/grids", headers={"Authorization": f"Bearer {key}"}))


@pytest.mark.parametrize("location", ["manual", STRIPPING])
def test_pages_and_links_work_under_a_prefix(tmp_path, location):
    location = example("docs/operations.md", "nginx", "proxy_pass") if location == "manual" else location
    with behind_nginx(tmp_path, location, admin_key="the-test-key", root_path="/nodalcast/") as clients:
        visitor, direct = clients
        site = visitor.base_url
        for page in ("/nodalcast/", "/nodalcast/docs"):
            links = re.findall(r"""(?:src=|href=|url: )["']([^"'#]+)""", visitor.get(page).text)
            assert len(links) >= 3
            assert all(visitor.get(site.join(page).join(link)).is_success for link in links)
        assert ok(visitor.get("/nodalcast/openapi.json"))["servers"] == [{"url": "/nodalcast"}]
        for path in ("/nodalcast/v1/grids", "/nodalcast/metrics"):
            problem(visitor.get(path), 401)
        ok(direct.get("/readyz"))

        visitor.base_url, visitor.headers = site.join("/nodalcast"), KEY
        started = Grid(visitor).fill().request("POST", "/trainings")
        assert ok(visitor.get(site.join(started.headers["location"])))["status"] == "queued"


def test_the_manuals_proxy_passes_large_files_and_names_with_a_slash(tmp_path):
    location = example("docs/operations.md", "nginx", "proxy_pass")
    with behind_nginx(tmp_path, location, admin_key="the-test-key", root_path="/nodalcast") as (visitor, _):
        visitor.base_url, visitor.headers = visitor.base_url.join("/nodalcast"), KEY
        grid = Grid(visitor)
        grid.upload({"a": [1.0] * 40_000, "a/readings": [2.0] * 40_000})  # past nginx's own limit of 1 MB
        assert grid.get("/nodes/a%2Freadings")["name"] == "a/readings"
        assert visitor.get("/v1/grids/", follow_redirects=True).url == visitor.base_url.join("v1/grids")
