"""Thoraco-abdominal asynchrony: scene flow, phase angle, retraction and markers."""
