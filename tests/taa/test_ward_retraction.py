"""A human-shaped infant, whose flanks swell sideways and whose belly a low view foreshortens."""

import pytest

from respicam_bench.retraction import VIEWS, mode_errors_mm


@pytest.mark.parametrize("mode", ["normal", "severe"])
def test_retraction_from_a_corner_of_the_bed_is_within_a_millimetre(mode):
    _, off_mm, _ = mode_errors_mm(mode, VIEWS["foot corner"], seconds=14)
    assert off_mm < 1
