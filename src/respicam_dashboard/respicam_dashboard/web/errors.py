"""Every failure is answered alike: a status, and a JSON object with a sentence."""

from aiohttp import web
from aiohttp.typedefs import Handler

from respicam_core.errors import InputError


class RefusalError(Exception):
    """A request that is answered with this status and reason."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


@web.middleware
async def explain_errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Answer a handler's refusal or failure as JSON."""
    try:
        return await handler(request)
    except InputError as error:
        status, reason = 400, str(error)
    except RefusalError as error:
        status, reason = error.status, str(error)
    except web.HTTPClientError as error:
        status, reason = error.status, error.text or error.reason
    except ConnectionError:  # nobody will read this, but it keeps a traceback out of the log
        status, reason = 400, "The client has gone."
    return web.json_response({"error": reason}, status=status)
