"""Weighs the body model, the motion map and the detector to choose the patient. See `choice`."""
