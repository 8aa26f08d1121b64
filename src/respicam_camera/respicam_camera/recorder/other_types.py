"""The definitions of other packages' messages, which a bag must hold to be read anywhere."""

from typing import Any

from ament_index_python import get_package_share_path
from rosbags.interfaces import Nodetype
from rosbags.typesys import get_types_from_msg

from respicam_core.messages.definitions import store_for


def define_installed(type_name: str) -> None:
    """Make a type, and those within it, known from the .msg files of their installed packages."""
    store = store_for(type_name)
    if type_name in store.fielddefs:
        return
    package, _, name = type_name.split("/")
    text = (get_package_share_path(package) / "msg" / f"{name}.msg").read_text(encoding="utf-8")
    types: Any = get_types_from_msg(text, type_name)
    for _, (node, detail) in types[type_name][1]:
        inner_node, inner = (
            detail[0] if node in (Nodetype.ARRAY, Nodetype.SEQUENCE) else (node, detail)
        )
        if inner_node is Nodetype.NAME:
            define_installed(str(inner))
    store.register(types)
