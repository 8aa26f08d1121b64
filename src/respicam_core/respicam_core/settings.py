"""Settings are declared once; ROS parameters, file checks and the reference page follow."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, TypeVar

from respicam_core.errors import InputError

Value = TypeVar("Value", bool, int, float, str)
SWITCH_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Declaration:
    """All that is known of one setting. A float whose default is NaN may be left unset."""

    default: bool | int | float | str
    description: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    read_only: bool = False
    repeatable: bool = False  # a list in one text, with commas; its flag may be given again

    @property
    def optional(self) -> bool:
        """Whether the setting may be left unset."""
        return isinstance(self.default, float) and math.isnan(self.default)

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return ", ".join(choice or "unset" for choice in self.choices) or "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        bounded = math.isfinite(self.low) or math.isfinite(self.high)
        return f"{kind} from {self.low:g} to {self.high:g} {self.unit}".strip() if bounded else kind

    def check(self, name: str, value: Any) -> Any:
        """The value in the setting's own type, or an error that says what is allowed."""
        try:
            return self._checked(value)
        except (ValueError, TypeError, KeyError, OverflowError):
            raise InputError(f"{name} cannot be {value!r}. Allowed: {self.allowed}.") from None

    def _checked(self, value: Any) -> Any:
        if isinstance(self.default, bool):
            return SWITCH_WORDS[str(value).lower()]
        if isinstance(self.default, str):
            # ROS reads a bare `off` as false and a subject code as a number.
            text = "off" if value is False else "" if value is None else str(value)
            if isinstance(value, list | dict) or (self.choices and text not in self.choices):
                raise ValueError
            return text
        number = math.nan if value in (None, "") else float(str(value))
        if self.optional and math.isnan(number):
            return number
        typed = type(self.default)(number)
        if not (math.isfinite(number) and self.low <= number <= self.high and typed == number):
            raise ValueError
        return typed


def setting(default: Value, description: str, **constraints: Any) -> Value:
    """Declares a field of a Settings class; see Declaration for the constraints."""
    declaration = Declaration(default, description, **constraints)
    return field(default=default, metadata={"declaration": declaration})


def fixed(default: Value, description: str, **constraints: Any) -> Value:
    """Declare a setting that cannot change once its node runs."""
    return setting(default, description, read_only=True, **constraints)


@dataclass(frozen=True)
class Settings:
    """Base of each stage's settings: valid from birth, and swapped whole on a change."""

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            object.__setattr__(self, name, declaration.check(name, getattr(self, name)))

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """Return each setting's declaration, by its name."""
        return {each.name: each.metadata["declaration"] for each in fields(cls)}

    @classmethod
    def option_names(cls) -> dict[str, str]:
        """Return each setting's name as an option, without its unit: `weight_kg` is `weight`."""
        declarations = cls.declarations().items()
        return {name: name.removesuffix(f"_{each.unit}") for name, each in declarations}

    @classmethod
    def check_names(cls, names: Iterable[str]) -> None:
        """Refuse a name that is no setting, and suggest the nearest."""
        known = cls.declarations()
        for name in set(names) - known.keys():
            nearest = difflib.get_close_matches(str(name), known, n=1) or known
            raise InputError(f"There is no setting {name!r}. Try: {', '.join(nearest)}.")

    def changed(self, values: Mapping[str, Any]) -> Self:
        """A copy with these values, which may be text as typed."""
        self.check_names(values)
        return replace(self, **values)
