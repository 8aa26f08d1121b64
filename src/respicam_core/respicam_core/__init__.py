"""What every stage shares: records, camera geometry, settings and topics."""

__version__ = "0.4.0"
