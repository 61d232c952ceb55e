"""Tokens: how they are made, stored and presented."""

import hashlib
import hmac
import secrets

from aiohttp import web

from biad_web.refusal import Refusal


def new_token() -> str:
    """160 random bits. Hexadecimal, so that no shell, URL or mail program treats it specially."""
    return secrets.token_hex(20)


def token_hash(token: str) -> str:
    """What is stored in place of a token. Tokens are random, so a fast hash is enough."""
    return hashlib.sha256(token.encode(errors="surrogatepass")).hexdigest()


def bearer(request: web.Request) -> str:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not token.strip():
        raise Refusal(401, "unauthorised", "Send a token as 'Authorization: Bearer TOKEN'.")
    return token.strip()


def require_admin(request: web.Request, admin_token: str) -> None:
    if not hmac.compare_digest(token_hash(bearer(request)), token_hash(admin_token)):
        raise Refusal(401, "unauthorised", "That is not this server's admin token.")
