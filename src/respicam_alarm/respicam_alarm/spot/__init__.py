"""The spot check: one patient, measured once, for a robot that goes from bed to bed."""
