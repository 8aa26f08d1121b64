"""A patient's own relation between the camera's millilitres and a spirometer's."""
