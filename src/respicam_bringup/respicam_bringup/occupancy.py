"""Keeps a second graph out of a running bed's namespace, and off its camera."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress

from respicam_bringup.claims import Claim, hold
from respicam_bringup.process import Process, joined_names
from respicam_core.errors import InputError
from respicam_core.records import AlarmState
from respicam_core.topics import TOPICS

LISTEN_S = 1.0  # our nodes announce themselves to a newcomer at once
_BEDS = "beds"


def bed_claim(namespace: str) -> Claim:
    """Return the claim to a bed's namespace, in the present ROS domain."""
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0") or "0"
    return Claim(f"{_BEDS} of domain {domain}", joined_names(namespace), _refusal(namespace))


def hold_claims(processes: Sequence[Process]) -> ExitStack:
    """Return a context that holds a graph's beds and cameras, or refuse with an InputError."""
    for process in processes:
        process.path()  # say what is missing first
    claims = [claim for process in processes for claim in process.claims]
    with hold(claims) as held:
        if beds := [claim.member for claim in claims if claim.group.startswith(_BEDS)]:
            _refuse_heard_beds(beds)
        return held.pop_all()


def _refuse_heard_beds(namespaces: Sequence[str]) -> None:
    """Find a bed that runs on another computer, or that was started node by node.

    An alarm node's heartbeat is proof of life, whereas DDS lists a killed node for 20 s more.
    """
    from respicam_bringup.probe import Probe

    topic = TOPICS[AlarmState]
    with Probe() as probe, suppress(TimeoutError):
        heard = {
            name: probe.collect_messages(topic.message, joined_names(name, topic.name))
            for name in namespaces
        }
        probe.wait_for(lambda: any(heard.values()), LISTEN_S)
        raise InputError(_refusal(next(name for name, states in heard.items() if states)))


def _refusal(namespace: str) -> str:
    return (
        f"A bed already runs in the namespace {joined_names(namespace)}, and a second graph would "
        "corrupt its numbers. Stop it, or give this one its own --namespace or ROS_DOMAIN_ID."
    )
