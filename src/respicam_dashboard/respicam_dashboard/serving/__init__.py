"""What the nodes that serve a page share."""
