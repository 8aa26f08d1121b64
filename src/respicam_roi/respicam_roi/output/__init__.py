"""What the stage publishes: crops, pictures, and advice on the camera's aim."""
