"""The table of nodes, with the launch files and the runner that start them."""
