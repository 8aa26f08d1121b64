import math
from dataclasses import dataclass

import pytest

from respicam_core.age import age_in_days
from respicam_core.errors import InputError
from respicam_core.settings import Settings, setting


@dataclass(frozen=True)
class Example(Settings):
    limit_s: float = setting(math.nan, "A limit", unit="s", low=5, high=60)
    count: int = setting(2, "A count", low=1, high=9)
    mode: str = setting("on", "A mode", choices=("on", "off"))
    loud: bool = setting(False, "A switch")


def test_typed_text_becomes_each_settings_own_type():
    changed = Example().changed({"limit_s": "12", "count": "3", "mode": False, "loud": "True"})
    assert changed == Example(12.0, 3, "off", True)
    assert math.isnan(changed.changed({"limit_s": ""}).limit_s)


@pytest.mark.parametrize(
    ("values", "cure"),
    [
        ({"limit_s": 4}, "from 5 to 60 s"),
        ({"limit_s": "inf"}, "from 5 to 60 s"),
        ({"count": 2.5}, "whole number"),
        ({"count": True}, "whole number"),
        ({"count": math.nan}, "whole number"),
        ({"mode": "maybe"}, "on, off"),
        ({"loud": 3}, "true or false"),
        ({"limit": 10}, "Try: limit_s"),
    ],
)
def test_an_impossible_value_is_refused_with_its_cure(values, cure):
    with pytest.raises(InputError, match=cure):
        Example().changed(values)


@pytest.mark.parametrize(
    ("text", "days"), [("10d", 10), ("2 weeks", 14), ("6M", 182.625), (" 1,5y ", 547.875)]
)
def test_ages_as_people_write_them(text, days):
    assert age_in_days(text) == pytest.approx(days)


@pytest.mark.parametrize("text", ["5", "-1y", "five", "300y"])
def test_an_unclear_age_is_never_guessed(text):
    with pytest.raises(InputError, match="age"):
        age_in_days(text)
