"""Signing in and out, and the checks that a request passes before a page sees it."""

import re
from urllib.parse import urlencode, urlsplit

from aiohttp import web

from biad_dashboard.posts import Post, read_post
from biad_dashboard.sessions import SESSION_SECONDS, Sessions, same
from biad_dashboard.visit import html, see_other
from biad_web import RateLimit, Refusal, client_address

# Only the dashboard's own pages, so that a sign-in cannot be made to end on another site.
_OWN_PAGE = re.compile(r"/audits/[a-z0-9]+(/[a-z]+)?")


class Door:
    def __init__(self, sessions: Sessions, public_url: str) -> None:
        self._sessions = sessions
        self._public = urlsplit(public_url)
        # Browsers share cookies between ports, and two servers on one machine must not clash.
        self._cookie = f"biad_session_{self._public.port or self._public.scheme}"
        self._failures = RateLimit("failed sign-ins", burst=10, per_second=1 / 10)

    def session(self, request: web.Request) -> str | None:
        session = request.cookies.get(self._cookie, "")
        return session if self._sessions.is_open(session) else None

    def form_token(self, request: web.Request) -> str:
        session = self.session(request)
        return self._sessions.form_token(session) if session else ""

    def to_sign_in(self, request: web.Request) -> web.Response:
        then = f"?{urlencode({'next': request.path})}" if _OWN_PAGE.fullmatch(request.path) else ""
        return see_other(f"/sign-in{then}")

    async def post(self, request: web.Request) -> Post:
        """The form in a request, if it came from a page that this session was given."""
        form_token = self.form_token(request)
        if not form_token:
            message = "You are signed out, so nothing was changed. Sign in and try again."
            raise Refusal(401, "unauthorised", message)
        self._require_own_site(request)
        post = await read_post(request, uploads=True)
        if not same(post.fields.get("form_token", ""), form_token):
            message = "That form is from an earlier sign-in. Reload its page and try again."
            raise Refusal(403, "stale_form", message)
        return post

    async def sign_in_page(self, request: web.Request) -> web.Response:
        if self.session(request):
            return see_other(_destination(request))
        if "link" not in request.query:
            return html("sign_in.html", problem=None)
        self._failures.check(client_address(request))
        if self._sessions.use_link(request.query["link"]):
            return self._admit(request)
        return self._turn_away(request, "That link has been used or has expired.")

    async def sign_in(self, request: web.Request) -> web.Response:
        self._require_own_site(request)
        token = (await read_post(request, uploads=False)).fields.get("token", "")
        # No await from here on, so that parallel guesses cannot all slip past the limit.
        self._failures.check(client_address(request))
        if self._sessions.is_admin_token(token.strip()):
            return self._admit(request)
        return self._turn_away(request, "That is not this server’s admin token.")

    async def sign_out(self, request: web.Request) -> web.Response:
        await self.post(request)
        self._sessions.end(request.cookies[self._cookie])
        response = see_other("/sign-in")
        response.del_cookie(self._cookie)
        return response

    def _admit(self, request: web.Request) -> web.Response:
        response = see_other(_destination(request))
        response.set_cookie(
            self._cookie,
            self._sessions.start(),
            max_age=SESSION_SECONDS,
            httponly=True,
            samesite="Lax",
            secure=self._public.scheme == "https",
        )
        return response

    def _turn_away(self, request: web.Request, problem: str) -> web.Response:
        self._failures.spend(client_address(request))
        return html("sign_in.html", status=401, problem=problem)

    def _require_own_site(self, request: web.Request) -> None:
        """Browsers say where a form came from: in Sec-Fetch-Site, or over plain HTTP in Origin."""
        site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
        if site:
            own = site in ("same-origin", "none")
        else:
            own = not origin or origin.partition("://")[2] in (request.host, self._public.netloc)
        if not own:
            message = "That form was sent from another site, so nothing was changed."
            raise Refusal(403, "cross_site", message)


def _destination(request: web.Request) -> str:
    wanted = request.query.get("next", "")
    return wanted if _OWN_PAGE.fullmatch(wanted) else "/"
