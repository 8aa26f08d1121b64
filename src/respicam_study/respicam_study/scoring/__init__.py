"""A whole recording's breaths and pauses in; its episodes out. Start at `episodes.score`."""
