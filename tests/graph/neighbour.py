"""A bed, and a neighbour on another host that names its address. See hosts.py for how to run it."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import psutil

from hosts import STATION, second_host
from respicam_bringup.graph import node_process
from respicam_bringup.runner import Runner
from respicam_bringup.settings import DdsOptions
from respicam_core.ros.multicast import hear_only_joined_interfaces

GROUP = "239.255.0.1", 7399


def hears(topic, seconds, host=(), **variables):
    command = [*host, sys.executable, Path(__file__).with_name("stand_ins") / "plain_node.py"]
    said = subprocess.check_output([*command, topic, str(seconds)], env=os.environ | variables)
    return {b"heard\n": True, b"nothing\n": False}[said]


def member(stack, address):
    each = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    each.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    each.bind(GROUP)
    joining = socket.inet_aton(GROUP[0]) + socket.inet_aton(address)
    each.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, joining)
    each.settimeout(2)
    return each


def check_multicast(stack, neighbour):
    """Another program's membership on the cable must not bring its packets to ours."""
    ours = member(stack, "127.0.0.1")
    hear_only_joined_interfaces()
    theirs = member(stack, STATION)
    send = f"import socket; socket.socket(type=socket.SOCK_DGRAM).sendto(b'far', {GROUP})"
    subprocess.run([*neighbour, sys.executable, "-c", send], check=True)
    assert theirs.recv(9) == b"far"
    theirs.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("127.0.0.1"))
    theirs.sendto(b"near", GROUP)
    assert ours.recv(9) == b"near"


def main():
    with ExitStack() as stack:
        neighbour = second_host(stack)
        opened = replace(node_process("alarm", "open"), dds=DdsOptions(network=True))
        closed, _ = stack.enter_context(Runner([node_process("alarm", "closed"), opened])).children
        assert hears("closed/alarms", 30)
        assert hears("open/alarms", 30, neighbour)
        assert not hears("closed/alarms", 4, neighbour, ROS_STATIC_PEERS=STATION)
        addresses = {each.laddr.ip for each in psutil.Process(closed.popen.pid).net_connections()}
        assert addresses == {"127.0.0.1", GROUP[0]}
        check_multicast(stack, neighbour)


if __name__ == "__main__":
    main()
