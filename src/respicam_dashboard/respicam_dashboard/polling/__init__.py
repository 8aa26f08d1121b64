"""How records reach the server, at little cost."""
