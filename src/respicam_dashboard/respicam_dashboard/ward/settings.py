"""The beds that the overview shows."""

import re
from dataclasses import dataclass

from respicam_core.errors import InputError
from respicam_core.settings import setting
from respicam_dashboard.settings import DashboardSettings, listed

_NAMESPACE = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class WardSettings(DashboardSettings):
    """The parameters of the ward overview's node."""

    beds: str = setting("", "The beds' namespaces, comma-separated.", read_only=True)
    bed_urls: str = setting(
        "", "A link to each bed's own page, comma-separated, in the same order.", read_only=True
    )

    def links(self) -> dict[str, str]:
        """Each bed's link, which may be empty, by its namespace."""
        beds = listed(self.beds)
        urls = listed(self.bed_urls) or [""] * len(beds)
        if not beds:
            raise InputError("The ward has no beds. Set beds to namespaces, like bed_1,bed_2.")
        if len(urls) != len(beds):
            raise InputError(
                f"beds lists {len(beds)} and bed_urls {len(urls)}. Give one link for each bed; "
                "a link may be empty."
            )
        for bed, url in zip(beds, urls, strict=True):
            if not _NAMESPACE.fullmatch(bed):
                raise InputError(f"The bed {bed!r} is no ROS namespace. Name it like bed_1.")
            if beds.count(bed) > 1:
                raise InputError(f"The bed {bed!r} is listed twice. Give each its own namespace.")
            if url and not url.startswith(("http://", "https://")):
                raise InputError(f"The link {url!r} must start with http:// or https://.")
        return dict(zip(beds, urls, strict=True))
