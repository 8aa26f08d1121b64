"""Settings as ROS parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from respicam_core.errors import InputError
from respicam_core.settings import Declaration, Settings

SettingsT = TypeVar("SettingsT", bound=Settings)


def declare_settings(
    node: Node, defaults: SettingsT, on_change: Callable[[SettingsT], None]
) -> SettingsT:
    """Declare a typed parameter for each setting, and return the settings of the launch.

    `on_change` takes each later change, and may refuse it with an InputError.
    """
    declarations = defaults.declarations()
    launched = defaults.changed({n: _launch_value(node, n, defaults) for n in declarations})
    for name, declaration in declarations.items():
        value = getattr(launched, name)
        node.declare_parameter(name, value, _descriptor(declaration), ignore_override=True)
    refusals: list[str] = []

    # ROS checks types and ranges between these two callbacks. It would refuse 10 for 10.0, and
    # would not say what is allowed, so the first converts each value or holds its refusal back.
    def convert(changes: list[Parameter]) -> list[Parameter]:
        refusals.clear()
        return [converted(each) if each.name in declarations else each for each in changes]

    def converted(change: Parameter) -> Parameter:
        try:
            value = declarations[change.name].check(change.name, change.value)
        except InputError as error:
            refusals.append(str(error))
            return node.get_parameter(change.name)
        return Parameter(change.name, value=value)

    def accept(changes: list[Parameter]) -> SetParametersResult:
        parameters = [*node.get_parameters(list(declarations)), *changes]
        values = {each.name: each.value for each in parameters if each.name in declarations}
        try:
            if refusals:
                raise InputError(refusals.pop())
            on_change(defaults.changed(values))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_pre_set_parameters_callback(convert)
    node.add_on_set_parameters_callback(accept)
    return launched


def _launch_value(node: Node, name: str, defaults: Settings) -> Any:
    """Return what the launch gave for a parameter, in whatever type it was written."""
    untyped = ParameterDescriptor(dynamic_typing=True)
    value = node.declare_parameter(name, getattr(defaults, name), untyped).value
    node.undeclare_parameter(name)
    return value


def _descriptor(declaration: Declaration) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=declaration.description,
        additional_constraints=declaration.allowed,
        read_only=declaration.read_only,
    )
    low, high = declaration.low, declaration.high
    # No ROS range holds NaN, so a setting that may be unset has its range in words alone.
    if math.isfinite(high - low) and not declaration.optional:
        if isinstance(declaration.default, float):
            span = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [span]
        else:
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    return descriptor
