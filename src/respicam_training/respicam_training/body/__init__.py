"""Trains the body model: `pictures` renders labelled depth, and `fit` learns from it."""
