"""The camera's stream, whatever is in the picture: its stamps, frame rate and faults."""
