"""Keeps a graph out of a running bed's namespace, off its camera, and out of a full domain."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress

import psutil

from respicam_bringup.claims import Claim, hold
from respicam_bringup.process import Process, joined_names
from respicam_bringup.settings import DdsOptions
from respicam_core.errors import InputError
from respicam_core.records import AlarmState
from respicam_core.topics import TOPICS

LISTEN_S = 1.0  # our nodes announce themselves to a newcomer at once
MOST_PROCESSES = 120  # that a DDS domain has ports for, on one computer
_BEDS = "beds"


def bed_claim(namespace: str) -> Claim:
    """Return the claim to a bed's namespace, in the present ROS domain."""
    return Claim(f"{_BEDS} of domain {_domain()}", joined_names(namespace), _refusal(namespace))


def hold_claims(processes: Sequence[Process]) -> ExitStack:
    """Return a context that holds a graph's beds and cameras, or refuse with an InputError."""
    for process in processes:
        process.path()  # say what is missing first
    nodes = [node for process in processes for node in process.nodes]
    _refuse_a_full_domain(len(processes) + sum(bool(node.supervised) for node in nodes))
    claims = [claim for node in nodes for claim in node.claims]
    with hold(claims) as held:
        if beds := [claim.member for claim in claims if claim.group.startswith(_BEDS)]:
            _refuse_heard_beds(beds, max((each.dds for each in processes), key=lambda d: d.network))
        return held.pop_all()


def _domain() -> int:
    text = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    if not text.isdecimal():
        raise InputError(f"ROS_DOMAIN_ID cannot be {text!r}. Give a number from 0 to 101.")
    return int(text)


def _refuse_a_full_domain(needed: int) -> None:
    first_port = 7410 + 250 * _domain()  # by the RTPS standard
    ports = range(first_port, first_port + 2 * MOST_PROCESSES, 2)
    taken = {each.laddr[1] for each in psutil.net_connections("udp4") if each.laddr}
    if needed > (free := len(set(ports) - taken)):
        raise InputError(
            f"This graph has {needed} processes, and its ROS domain has room for {free} more on "
            "this computer. Give some of the beds another ROS_DOMAIN_ID."
        )


def _refuse_heard_beds(namespaces: Sequence[str], dds: DdsOptions) -> None:
    """Find a bed that runs on another computer, or that was started node by node.

    An alarm node's heartbeat is proof of life, whereas DDS lists a killed node for 20 s more.
    """
    from respicam_bringup.probe import Probe

    topic = TOPICS[AlarmState]
    with Probe(dds=dds) as probe, suppress(TimeoutError):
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
