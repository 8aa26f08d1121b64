"""Who may see the page. It shows a child in bed, so the answer starts at nobody."""

from __future__ import annotations

import hashlib
import hmac
import ipaddress
import os
import socket
from urllib.parse import urlencode, urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from respicam_core.errors import InputError
from respicam_dashboard.settings import DashboardSettings, listed
from respicam_dashboard.web.errors import RefusalError

TOKEN_VARIABLE = "RESPICAM_TOKEN"
SHORTEST_TOKEN = 12  # too many to guess, at the rate that one server answers
COOKIE_LIFE_S = 30 * 86400
_OPEN_PATHS = {"/login", "/logout", "/static/base.css", "/static/icon.svg"}
_MAKE_ONE = f"For example: export {TOKEN_VARIABLE}=$(openssl rand -hex 16)"


class Access:
    """Checks each request's Host, Origin and token."""

    def __init__(self, settings: DashboardSettings) -> None:
        token = (settings.token or os.environ.get(TOKEN_VARIABLE, "")).strip()
        if token and len(token) < SHORTEST_TOKEN:
            raise InputError(f"The token needs at least {SHORTEST_TOKEN} characters. {_MAKE_ONE}")
        if not token and not _is_loopback(settings.host):
            raise InputError(
                f"To listen on {settings.host!r}, where other computers can see the patient, "
                f"set a token. {_MAKE_ONE}"
            )
        if not token and settings.host_names:
            raise InputError(f"host_names lets other computers in, so set a token. {_MAKE_ONE}")
        self._key = _key_of(token) if token else ""
        # Browsers share cookies between ports, and the beds of one computer may differ in token.
        self._cookie = f"respicam_{_key_of(self._key)[:8]}"
        own = socket.gethostname()
        names = (settings.host, own, f"{own}.local", *listed(settings.host_names))
        self._names = {name.lower() for name in names}

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Pass a request on only if its host, origin and token are in order."""
        host = request.headers.get("Host", "").lower()
        if not self._is_own(host):
            raise RefusalError(403, "Unknown host name. Use the address, or set host_names.")
        origin = request.headers.get("Origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise RefusalError(403, "Pages from other sites may not use this one.")
        if request.path == "/" and "token" in request.query:
            return self._admitted(request, request.query["token"])
        if request.path in _OPEN_PATHS or self._has_key(request):
            return await handler(request)
        if request.path == "/":
            return _redirect(request, "login")
        raise RefusalError(401, "The token is missing or wrong. Send Authorization: Bearer TOKEN.")

    async def log_in(self, request: web.Request) -> web.Response:
        """Answer the login form."""
        try:
            return self._admitted(request, str((await request.post()).get("token", "")))
        except (ValueError, LookupError):
            raise InputError("Cannot read the form. Open the page, and try again.") from None

    async def log_out(self, request: web.Request) -> web.Response:
        """Take the browser's cookie back."""
        response = _redirect(request, "./")
        response.del_cookie(self._cookie)
        return response

    async def describe(self, _request: web.Request) -> web.Response:
        """Tell a page whether there is anything to log out of."""
        return web.json_response({"has_token": bool(self._key)})

    def _admitted(self, request: web.Request, token: str) -> web.Response:
        """Swaps the token for a cookie, so that it does not stay in the address bar."""
        if not self._key:
            return _redirect(request, "./")
        if not hmac.compare_digest(_key_of(token), self._key):
            return _redirect(request, "login", "#wrong")
        response = _redirect(request, "./")
        response.set_cookie(
            self._cookie,
            self._key,
            max_age=COOKIE_LIFE_S,
            httponly=True,
            samesite="Lax",
            secure=request.headers.get("X-Forwarded-Proto") == "https",
        )
        return response

    def _has_key(self, request: web.Request) -> bool:
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        offers = (_key_of(bearer), request.cookies.get(self._cookie, ""))
        return not self._key or any(
            offer.isascii() and hmac.compare_digest(offer, self._key) for offer in offers
        )

    def _is_own(self, host: str) -> bool:
        """Refusing other names stops a site that points its own name at this address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        if _is_loopback(name):
            return True
        return bool(self._key) and (name in self._names or _address(name) is not None)


def _key_of(token: str) -> str:
    return hashlib.sha256(b"respicam " + token.strip().encode(errors="replace")).hexdigest()


def _redirect(request: web.Request, path: str, fragment: str = "") -> web.Response:
    """Return a redirection that keeps a page's way back to its ward."""
    query = f"?{urlencode({'ward': ward})}" if (ward := request.query.get("ward")) else ""
    return web.Response(status=303, headers={"Location": path + query + fragment})


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name == "localhost"
