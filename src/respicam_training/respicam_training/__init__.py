"""Training of the torso detector. Only `fit` and `model` need the training environment."""
