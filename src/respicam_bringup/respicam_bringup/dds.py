"""Who can reach a process over DDS: by default only this computer, and its memory only its user."""

from __future__ import annotations

import atexit
import os
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from xml.etree import ElementTree

from respicam_bringup.process import config_file
from respicam_bringup.settings import DdsOptions
from respicam_core.errors import InputError

PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
OPEN_NOTICE = (
    "respicam: open to the network. Any computer that reaches this one can see the pictures and "
    "switch the alarms off."
)
_MADE_VARIABLE = "RESPICAM_DDS_PROFILE"  # tells a profile that we made from one of the user's
_XML = "http://www.eprosima.com"
# Under any other range, ROS adds a transport of its own that listens on every interface.
_CLOSED = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
    "ROS_LOCALHOST_ONLY": "",
    "ROS_STATIC_PEERS": "",
    "SKIP_DEFAULT_XML": "1",  # a profile in the working folder
}
_files: dict[bytes, Path] = {}  # by their content


def dds_environment(dds: DdsOptions) -> dict[str, str]:
    """Return the variables that set up a process's DDS, for one start, or refuse."""
    if not dds.network and (setting := _users_own_setting()):
        raise InputError(
            f"With {setting}, respicam cannot keep other computers out. Unset it, or add "
            "--network (network:=true) to let your own DDS set-up decide who gets in."
        )
    if _has_users_profile():
        return {}
    profile = _file_with(_profile(dds))
    values = {
        PROFILE_VARIABLE: profile,
        _MADE_VARIABLE: profile,
        "RMW_FASTRTPS_USE_QOS_FROM_XML": "1",
    }
    return values if dds.network else values | _CLOSED


def make_shared_memory_private() -> None:
    """Close this user's Fast DDS segments, which it makes readable whatever the umask."""
    for path in Path("/dev/shm").glob("fastrtps_*"):
        with suppress(OSError):  # it has just gone
            status = path.lstat()
            if status.st_uid == os.getuid() and status.st_mode & 0o077:
                path.chmod(0o600)


def _users_own_setting() -> str:
    middleware = os.environ.get("RMW_IMPLEMENTATION")
    if middleware and not middleware.startswith("rmw_fastrtps"):
        return f"RMW_IMPLEMENTATION={middleware}"
    if os.environ.get("ROS_DISCOVERY_SERVER"):
        return "ROS_DISCOVERY_SERVER"
    return f"a profile of your own in {PROFILE_VARIABLE}" if _has_users_profile() else ""


def _has_users_profile() -> bool:
    named = os.environ.get(PROFILE_VARIABLE)
    if not named or named == os.environ.get(_MADE_VARIABLE):
        return False
    with suppress(OSError):  # the checkout's copy of ours and the installed one are the same
        return Path(named).read_bytes() != config_file("fastdds.xml").read_bytes()
    return True


def _profile(dds: DdsOptions) -> bytes:
    root = ElementTree.parse(config_file("fastdds.xml")).getroot()
    names = {"": _XML}
    dropped = ["interfaceWhiteList", "initialPeersList"] * dds.network
    dropped += ["userTransports/transport_id[.='shared_memory']"] * (not dds.shared_memory)
    for path in dropped:
        for element in root.findall(f".//{path}", names):
            next(parent for parent in root.iter() if element in parent).remove(element)
    ElementTree.register_namespace("", _XML)
    return ElementTree.tostring(root)


def _file_with(profile: bytes) -> str:
    """Fast DDS reads only a file on a disk, and opens to the network if a cleaner has taken it."""
    if profile not in _files or not _files[profile].exists():
        with NamedTemporaryFile(prefix="respicam-", suffix=".xml", delete=False) as file:
            atexit.register(Path(file.name).unlink, missing_ok=True)
            file.write(profile)
        _files[profile] = Path(file.name)
    return str(_files[profile])
