import re

from playwright.sync_api import expect

from tests.clients import problem


def test_page_runs_only_its_own_scripts_and_names_them_relatively(sqlite_server):
    reply = sqlite_server.client.get("/")
    policy = reply.headers["content-security-policy"]
    assert "default-src 'none'; script-src 'self';" in policy
    assert "unsafe" not in policy
    targets = re.findall(r'(?:src|href)="([^"#]+)"', reply.text)
    assert "static/main.js" in targets
    assert [target for target in targets if target.startswith("/") or ":" in target] == []


def test_browser_must_check_a_module_before_using_its_copy(sqlite_server):
    get = sqlite_server.client.get
    module, other = get("/static/main.js"), get("/static/lib/api.js")
    assert module.headers["content-type"].startswith("text/javascript")
    assert module.headers["cache-control"] == "no-cache"
    assert get("/static/main.js", headers={"If-None-Match": module.headers["etag"]}).status_code == 304
    assert get("/static/main.js", headers={"If-None-Match": other.headers["etag"]}).text == module.text


def test_only_the_dashboards_own_files_are_served(sqlite_server):
    for name in ("gone.js", "lib", "%2e%2e/__init__.py"):
        assert "no such file" in problem(sqlite_server.client.get(f"/static/{name}"), 404)


def test_api_reference_loads_offline_and_has_a_file_picker(page, sqlite_server):
    page.goto(f"{sqlite_server.url}/docs")
    upload = page.locator("[id$='-upload_readings']")
    upload.locator(".opblock-summary-control").click()
    upload.get_by_label("Request content type").select_option("multipart/form-data")
    expect(upload.locator("input[type=file]")).to_be_visible()
