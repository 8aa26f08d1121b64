"""The page where it is really put: on a screen that would sleep, behind HTTPS, across hosts."""

import asyncio
import shutil
import ssl
import subprocess
import threading
from contextlib import contextmanager

import aiohttp
import pytest
from aiohttp import web

from dashboard.served import TOKEN, alarm, log_in, open_view, serve
from hosts import run_on_the_station
from respicam_bench.browser import NO_BROWSER, browser_path, free_port
from respicam_core.records import AlarmState, Priority

expect = pytest.importorskip("playwright.sync_api").expect
NAME = "monitor.localhost"  # browsers resolve it to loopback themselves
NOTE_LOCKS = """
  window.locks = [];
  const request = WakeLock.prototype.request;
  WakeLock.prototype.request = async function (kind) {
    locks.push(await request.call(this, kind));
    return locks.at(-1);
  };
"""
HOLDS_ONE = "locks.filter((lock) => lock.type === 'screen' && !lock.released).length === 1"


def allow_wake_locks(page):
    """A browser with a screen grants this unasked, and a headless one does not."""
    page.add_init_script(NOTE_LOCKS)
    page.context.grant_permissions(["screen-wake-lock"])


def test_the_screen_is_kept_on_and_again_after_the_lock_is_lost(page, quiet_board):
    allow_wake_locks(page)
    with serve(quiet_board) as server:
        page.goto(f"{server.url}#events")
        page.wait_for_function(f"() => {HOLDS_ONE}")
        page.evaluate("locks[0].release()")
        page.wait_for_function(f"() => locks.length === 2 && {HOLDS_ONE}")


def certificate(folder):
    key, public = folder / "key.pem", folder / "certificate.pem"
    command = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={NAME}".split()
    subprocess.run([*command, "-keyout", key, "-out", public], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(public, key)
    return context


async def relay(request, upstream):
    """Passes a request on as a reverse proxy does: with its Host, and without its prefix."""
    url = upstream + request.path_qs.removeprefix("/bed1/")
    passed = ("Host", "Origin", "Cookie", "Content-Type")
    headers = {name: request.headers[name] for name in passed if name in request.headers}
    headers["X-Forwarded-Proto"] = "https"
    async with aiohttp.ClientSession(headers=headers) as session:
        if (socket := web.WebSocketResponse()).can_prepare(request):
            async with session.ws_connect(url) as source:
                await socket.prepare(request)
                async for message in source:
                    await socket.send_str(message.data)
            return socket
        data = await request.read()
        async with session.request(request.method, url, data=data, allow_redirects=False) as answer:
            return web.Response(
                status=answer.status, headers=answer.headers, body=await answer.read()
            )


@contextmanager
def https_proxy(upstream, context):
    async def handle(request):
        return await relay(request, upstream)

    app, port, loop = web.Application(), free_port(), asyncio.new_event_loop()
    app.router.add_route("*", "/bed1/{path:.*}", handle)
    runner = web.AppRunner(app, shutdown_timeout=0.05)
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def run(coroutine):
        asyncio.run_coroutine_threadsafe(coroutine, loop).result()

    try:
        run(runner.setup())
        run(web.TCPSite(runner, "127.0.0.1", port, ssl_context=context).start())
        yield f"https://{NAME}:{port}/bed1/"
    finally:
        run(runner.cleanup())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@pytest.mark.skipif(not shutil.which("openssl"), reason="it needs openssl for a certificate")
def test_the_page_works_under_a_path_of_an_https_proxy(page, quiet_board, tmp_path):
    allow_wake_locks(page)
    with (
        serve(quiet_board, token=TOKEN, host_names=NAME) as server,
        https_proxy(server.url, certificate(tmp_path)) as url,
    ):
        page.goto(url)
        log_in(page, TOKEN)
        expect(page.locator("#alarm-title")).to_have_text("No alarms")
        assert page.url == url
        assert [cookie["secure"] for cookie in page.context.cookies()] == [True]
        quiet_board.take(AlarmState(stamp_s=31.0, alarms=(alarm("apnoea", Priority.HIGH),)))
        expect(page.locator("#alarm-title")).to_have_text("Apnoea !!!")
        page.wait_for_function(f"() => {HOLDS_ONE}")
        open_view(page, "Trends")
        expect(page.locator("#trend-chart")).to_contain_text("Trends begin")


@pytest.mark.ros
def test_a_ward_across_two_hosts(ros, tmp_path):
    if not browser_path():
        pytest.skip(NO_BROWSER)
    run_on_the_station("dashboard.two_hosts", tmp_path)
