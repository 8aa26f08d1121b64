"""Ward scenes that change over minutes: hands, company, toys, covers, turns and apnoeas.

`plots.random_story(seed)` gives a `story.Story`, and `simulation.StorySimulation` its frames and
truth. It needs the same packages as the ward phantom.
"""
