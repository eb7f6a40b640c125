"""Whether a request comes from a user of this machine, who needs no key until one is set."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import Scope

from app.settings import Settings

# Proxies add headers such as Via, X-Forwarded-Host, X-Real-IP, CF-Connecting-IP and X-Original-URL.
_PROXY_HEADER_STARTS = ("forwarded", "via", "x-forwarded-", "x-original-", "x-envoy-", "cdn-loop")
_PROXY_HEADER_ENDS = ("-ip",)


def is_local(scope: Scope, headers: Headers, settings: Settings) -> bool:
    """The Host test stops DNS rebinding, and the Origin test other sites' pages."""
    host, origin = headers.get("host", ""), headers.get("origin")
    try:
        host_name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return False
    return (
        _is_loopback((scope.get("client") or ("",))[0])
        and (host_name == "localhost" or _is_loopback(host_name))
        and (origin is None or origin in (f"http://{host}", f"https://{host}", *settings.cors_origins))
        and not _shows_a_proxy(scope, headers, settings)
    )


def _shows_a_proxy(scope: Scope, headers: Headers, settings: Settings) -> bool:
    """A proxy on this machine connects from loopback, whoever its visitor is."""
    return (
        bool(settings.root_path)
        or scope.get("http_version") == "1.0"  # all that gives away nginx's plain proxy_pass
        or any(name.startswith(_PROXY_HEADER_STARTS) or name.endswith(_PROXY_HEADER_ENDS) for name in headers)
    )


def _is_loopback(text: str) -> bool:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return False
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
