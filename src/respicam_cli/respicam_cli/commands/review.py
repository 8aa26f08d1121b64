"""`respicam review`: a folder of results in, a page to step through and correct it out."""

import threading
from argparse import ArgumentParser, Namespace
from contextlib import closing, suppress
from pathlib import Path

from respicam_study.review.api import serve_review


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("results", type=Path, metavar="RESULTS", help="a folder from `analyze`")
    parser.add_argument(
        "--recording", type=Path, metavar="INPUT", help="where the recording is, if it has moved"
    )
    parser.add_argument(
        "--port", type=int, default=0, help="the page's port; by default a free one"
    )


def run(arguments: Namespace) -> int:
    """Serve the page until Ctrl-C."""
    server = serve_review(arguments.results, arguments.recording, arguments.port)
    with closing(server), suppress(KeyboardInterrupt):
        print(
            f"Review: {server.url}\nEach correction is saved as you make it. Ctrl-C ends.",
            flush=True,
        )
        threading.Event().wait()
    return 0
