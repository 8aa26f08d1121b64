"""Things to look at: red nears the camera, blue recedes."""
