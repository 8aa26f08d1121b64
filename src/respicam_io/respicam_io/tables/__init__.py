"""Waveform tables from belts, spirometers and other cameras, however they were saved."""

from respicam_io.tables.recording import open_table

__all__ = ["open_table"]
