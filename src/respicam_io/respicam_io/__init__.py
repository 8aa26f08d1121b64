"""Files in, records out: start at `recording.open_recording`."""
