"""Where the page is served, and to whom."""

from dataclasses import dataclass

from respicam_core.settings import Settings, setting


@dataclass(frozen=True)
class DashboardSettings(Settings):
    """The parameters of the bedside page's node."""

    host: str = setting(
        "127.0.0.1", "The address to listen on. Any but loopback needs a token.", read_only=True
    )
    port: int = setting(
        8470, "The port to listen on; 0 picks a free one.", low=0, high=65535, read_only=True
    )
    token: str = setting(
        "",
        "The secret that opens the page. Prefer the environment variable RESPICAM_TOKEN: "
        "the whole graph can read a parameter.",
        read_only=True,
    )
    host_names: str = setting(
        "",
        "Comma-separated names that browsers may use for this computer, besides its own.",
        read_only=True,
    )
    network: bool = setting(
        False,
        "Set by the launch if other computers can reach the bed's topics. The page then says so.",
        read_only=True,
    )


@dataclass(frozen=True)
class BedsideSettings(DashboardSettings):
    """The bedside page's server, and where it keeps the trends."""

    state_folder: str = setting(
        "", "Folder for the trends that a respawned node takes back. Empty: none.", read_only=True
    )
    run_id: str = setting(
        "",
        "Set anew by each launch. Trends are taken back only within the same run.",
        read_only=True,
    )


def listed(text: str) -> list[str]:
    """The items of a comma-separated setting."""
    return [item.strip() for item in text.split(",")] if text.strip() else []
