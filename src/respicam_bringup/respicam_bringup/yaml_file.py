"""Reads the YAML files that users write."""

from __future__ import annotations

import codecs
from pathlib import Path
from typing import Any

import yaml

from respicam_core.errors import InputError

FORMAT_VERSION = 1  # of parameter files and ward files; one that states none is version 1
LARGEST_BYTES = 1 << 20


class _TextKeepingLoader(yaml.SafeLoader):
    """YAML would read the subject 0012 as octal, and keep only the last of a repeated key."""

    def construct_yaml_int(self, node: yaml.ScalarNode) -> Any:
        text = node.value
        return int(text) if text.lstrip("-").isdigit() and str(int(text)) == text else text

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        for index, (key, _) in enumerate(node.value):
            if key.value in keys[:index]:
                raise yaml.MarkedYAMLError(None, None, f"{key.value} is repeated", key.start_mark)
        return super().construct_mapping(node, deep)


_TextKeepingLoader.add_constructor("tag:yaml.org,2002:int", _TextKeepingLoader.construct_yaml_int)


def read_yaml(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(content) > LARGEST_BYTES:
        raise InputError(f"{path} is over 1 MiB, so it is no settings file. Check the path.")
    try:
        return yaml.load(_decoded(content).expandtabs(2), _TextKeepingLoader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML. Mend this:\n{error}") from None


def check_version(version: Any, path: Path) -> None:
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{path} has format_version {version}, and this respicam reads {FORMAT_VERSION}. "
            "Upgrade respicam."
        )


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")
