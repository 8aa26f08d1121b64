"""How the page's controls reach the other nodes."""
