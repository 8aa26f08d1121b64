"""Two hosts on one machine: network namespaces of our own, joined by a cable."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

STATION, COT = "192.0.2.1", "192.0.2.2"


def run_on_the_station(module, *arguments):
    """Runs a module of the tests in a network namespace of its own."""
    isolated = ["unshare", "--map-root-user", "--net"]
    probe = [*isolated, "ip", "link", "add", "type", "veth"]
    if not all(map(shutil.which, ("unshare", "nsenter", "ip"))) or subprocess.run(probe).returncode:
        pytest.skip("this system gives no network namespaces")
    command = [*isolated, sys.executable, "-m", module, *arguments]
    environment = os.environ | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    subprocess.run(command, cwd=Path(__file__).parent, env=environment, check=True, timeout=200)


def ip(*lines, host=()):
    subprocess.run([*host, "ip", "-batch", "-"], input="\n".join(lines), text=True, check=True)


def start(stack, *command, **options):
    process = stack.enter_context(subprocess.Popen(command, **options))
    stack.callback(process.terminate)
    return process


def second_host(stack):
    """Joins another namespace to this one by a cable, and gives the prefix that runs there."""
    holder = start(stack, "unshare", "--net", "cat", stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    holder.stdin.write(b"\n")
    holder.stdin.flush()
    holder.stdout.readline()  # so its namespace exists
    host = ("nsenter", f"--net=/proc/{holder.pid}/ns/net")
    ip(f"link add cable type veth peer name cable netns {holder.pid}")
    for address, place in ((STATION, ()), (COT, host)):
        lines = ("link set lo up", f"address add {address}/24 dev cable", "link set cable up")
        ip(*lines, "route add default dev cable", host=place)
    return host
