"""The HTTP guards that the aggregator, the collector and the dashboard share."""

from biad_web.app import StartError, add_health_check, allow_any_origin, application
from biad_web.bodies import check_version, decode, json_response, read_body, read_json
from biad_web.credentials import bearer, new_token, require_admin, token_hash
from biad_web.ratelimit import RateLimit, client_address
from biad_web.refusal import Refusal
from biad_web.spreadsheet import from_spreadsheet_text, spreadsheet_text

__all__ = [
    "RateLimit",
    "Refusal",
    "StartError",
    "add_health_check",
    "allow_any_origin",
    "application",
    "bearer",
    "check_version",
    "client_address",
    "decode",
    "from_spreadsheet_text",
    "json_response",
    "new_token",
    "read_body",
    "read_json",
    "require_admin",
    "spreadsheet_text",
    "token_hash",
]
