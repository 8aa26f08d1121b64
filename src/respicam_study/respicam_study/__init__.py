"""Recordings in; result files, scored nights, reports and agreement with a reference out.

Start at `analysis.job.analyze` for one recording, and at `agreement.comparing.compare` for a
comparison. The package `respicam` beside this one offers the former to Python programs.
"""
