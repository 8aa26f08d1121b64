"""Settings as ROS parameters."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from respicam_core.errors import InputError
from respicam_core.settings import Settings

SettingsT = TypeVar("SettingsT", bound=Settings)


def declare_settings(
    node: Node, defaults: SettingsT, on_change: Callable[[SettingsT], None]
) -> SettingsT:
    """Declares a parameter for each setting. `on_change` may refuse one with an InputError."""
    declarations = defaults.declarations()
    for name, declaration in declarations.items():
        descriptor = ParameterDescriptor(
            description=declaration.description,
            additional_constraints=declaration.allowed,
            read_only=declaration.read_only,
            dynamic_typing=True,  # so that 10 will do for 10.0; the settings check types
        )
        node.declare_parameter(name, getattr(defaults, name), descriptor)

    def settings_with(changes: list[Parameter]) -> SettingsT:
        parameters = [*node.get_parameters(list(declarations)), *changes]
        return defaults.changed({p.name: p.value for p in parameters if p.name in declarations})

    def accept(changes: list[Parameter]) -> SetParametersResult:
        try:
            on_change(settings_with(changes))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(accept)
    return settings_with([])
