"""Finds the patient's torso in each depth picture, and follows it.

Camera frames come in; a crop of the torso and the state of the view go out. A frame passes through
`stream`, `geometry`, `search`, `tracking` and `output`. Start at `stage` and `tracking.follower`.
"""
