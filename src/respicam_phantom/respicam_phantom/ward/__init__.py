"""A phantom that looks like a ward: human-shaped bodies, furniture, and real cameras' errors.

A `scene.WardScene`, or `variety.random_scene(seed)`, goes in. `simulation.WardSimulation` gives its
frames and truth. It needs the packages of requirements/bodies.txt, which nothing else loads.
"""

INSTALL_BODIES = "pip install --no-deps -r requirements/bodies.txt"
