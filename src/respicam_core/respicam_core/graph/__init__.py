"""What a graph is made of, for the launchers and `analyze` alike."""
