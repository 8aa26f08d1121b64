"""The routes that only the bedside page has: trends, pictures and controls."""

from __future__ import annotations

import asyncio
import json
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from aiohttp import web

from respicam_core.errors import InputError
from respicam_core.records import Record, TorsoFrame
from respicam_dashboard.board import Board
from respicam_dashboard.controls import ACTIONS, PARAMETERS, Graph, UnreachableError, checked
from respicam_dashboard.pictures import PICTURES, Pictures
from respicam_dashboard.plain import Json, plain
from respicam_dashboard.trends import LONGEST_S
from respicam_dashboard.web.errors import RefusalError
from respicam_dashboard.web.health import health_route

Entry = TypeVar("Entry")


class BedsideApi:
    """Answers a page's requests from the board, the pictures and the other nodes."""

    def __init__(self, board: Board, pictures: Pictures, graph: Graph) -> None:
        self._board = board
        self._pictures = pictures
        self._graph = graph

    def routes(self) -> list[web.RouteDef]:
        """Return the routes to add to the server."""
        return [
            health_route(self._board.problem),
            web.get("/api/trends", self._trends),
            web.get("/api/pictures/{name}", self._picture),
            web.get("/api/chest", self._chest),
            web.post("/api/actions/{name}", self._act),
            web.get("/api/settings/{name}", self._read),
            web.post("/api/settings/{name}", self._write),
        ]

    async def _trends(self, request: web.Request) -> web.Response:
        try:
            span_s = float(request.query.get("span_s", LONGEST_S))
        except ValueError:
            span_s = math.nan
        if not 0 < span_s <= LONGEST_S:
            raise InputError(f"span_s must be a number of seconds, up to {LONGEST_S:g}.")
        return web.json_response(self._board.trends(span_s))

    async def _picture(self, request: web.Request) -> web.Response:
        _, kind = named(request, PICTURES)
        return await self._next(kind, "image/jpeg")

    async def _chest(self, _request: web.Request) -> web.Response:
        return await self._next(TorsoFrame, "application/json")

    async def _next(self, kind: type[Record], content_type: str) -> web.Response:
        body = await self._pictures.next_body(kind)
        if body is None:
            return web.Response(status=204)
        return web.Response(body=body, content_type=content_type)

    async def _act(self, request: web.Request) -> web.Response:
        name, action = named(request, ACTIONS)
        return await _relay(self._graph.act, name, await sent_values(request, action.fields))

    async def _read(self, request: web.Request) -> web.Response:
        node, _ = named(request, PARAMETERS)
        return await _relay(self._graph.read, node)

    async def _write(self, request: web.Request) -> web.Response:
        node, fields = named(request, PARAMETERS)
        return await _relay(self._graph.write, node, await sent_values(request, fields))


def named(request: web.Request, table: Mapping[str, Entry]) -> tuple[str, Entry]:
    """Return the name at the end of a request's path, and its entry."""
    name = request.match_info["name"]
    if name not in table:
        raise RefusalError(404, f"There is no {name!r} here. Try: {', '.join(table)}.")
    return name, table[name]


async def sent_values(request: web.Request, fields: Mapping[str, type]) -> Json:
    """Return the JSON object that a request sends, if it has only these fields."""
    # A form on another site cannot send this type, whatever the browser does about Origin.
    if request.content_type != "application/json":
        raise RefusalError(415, "Send the header Content-Type: application/json.")
    try:
        values = json.loads(await request.read(), parse_int=float)
    except (ValueError, RecursionError):
        raise InputError("The request is not JSON. Send an object, or {} for none.") from None
    return checked(values, fields)


async def _relay(call: Callable[..., Json | None], *arguments: Any) -> web.Response:
    try:
        answer = await asyncio.to_thread(call, *arguments)
    except UnreachableError as error:
        raise RefusalError(503, str(error)) from None
    return web.json_response(plain(answer or {}))
