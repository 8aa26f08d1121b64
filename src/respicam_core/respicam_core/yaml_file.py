"""Reads the YAML files that users write."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import yaml

from respicam_core.errors import InputError

FORMAT_VERSION = 1  # of parameter, ward and camera files; one that states none is version 1
LARGEST_BYTES = 1 << 20
MOST_VALUES = 20_000  # keys and values, with aliases written out; a bed needs about 40
DEEPEST_NESTING = 32
_ENCODINGS = ["utf_8", "utf_16", "cp1252"]


class Unquoted(str):
    """Text such as 008, 1.50 or no, which is a number or a switch only if its setting is one."""


class _Loader(yaml.SafeLoader):
    """Keeps values as they were written, and refuses repeated keys and oversized trees."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._values = self._depth = 0
        self._sizes: dict[str, int] = {}  # of each anchor's tree

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, before = self.peek_event(), self._values
        is_alias = isinstance(event, yaml.AliasEvent)
        # An anchor that is known but unfinished contains itself, and has no end.
        endless = is_alias and event.anchor in self.anchors and event.anchor not in self._sizes
        self._values += self._sizes.get(event.anchor, 1) if is_alias else 1
        if endless or self._values > MOST_VALUES or self._depth >= DEEPEST_NESTING:
            raise InputError(
                f"holds over {MOST_VALUES:,} values with its aliases written out, or nests them "
                f"over {DEEPEST_NESTING} deep, so it is no settings file. Check the path."
            )
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if event.anchor and not is_alias:
            self._sizes[event.anchor] = self._values - before
        return node

    def compose_mapping_node(self, anchor: Any) -> Any:
        node, keys = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in keys:
                    problem = f"{key.value} is repeated"
                    raise yaml.MarkedYAMLError(None, None, problem, key.start_mark)
                keys.add(key.value)
        return node

    def construct_as_written(self, node: yaml.ScalarNode) -> Any:
        value, text = yaml.SafeLoader.yaml_constructors[node.tag](self, node), node.value
        is_exact = str(value).lower() == text.lower() or text[-3:].lower() in ("nan", "inf")
        return value if is_exact else Unquoted(text)

    def construct_matrix(self, node: yaml.MappingNode) -> Any:
        return self.construct_mapping(node, deep=True)


for _kind in ("int", "float", "bool"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _Loader.construct_as_written)
_Loader.add_constructor("tag:yaml.org,2002:opencv-matrix", _Loader.construct_matrix)


def read_yaml(path: Path, first_document: bool = False) -> Any:
    """Return a YAML file's content, or raise an InputError that says what to mend."""
    from charset_normalizer import from_bytes

    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(content) > LARGEST_BYTES:
        raise InputError(f"{path} is over 1 MiB, so it is no settings file. Check the path.")
    text = from_bytes(content, cp_isolation=_ENCODINGS, threshold=1.0).best()
    if text is None:
        raise InputError(f"{path} is not valid YAML: it is not text. Save it as UTF-8.")
    try:
        # Editors put in tabs, and web pages no-break spaces, where YAML needs plain spaces.
        plain = str(text).expandtabs(2).replace(":\xa0", ": ")
        loader = _Loader(plain.removeprefix("%YAML:1.0"))  # as OpenCV begins its files
        return loader.get_data() if first_document else loader.get_single_data()
    except InputError as error:
        raise InputError(f"{path} {error}") from None
    except (yaml.YAMLError, ValueError, KeyError) as error:
        raise InputError(f"{path} is not valid YAML. Mend this:\n{error}") from None


def check_version(version: Any, path: Path) -> None:
    """Refuse a file whose `format_version` this release does not read."""
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{path} has format_version {version}, and this respicam reads {FORMAT_VERSION}. "
            "Upgrade respicam."
        )
