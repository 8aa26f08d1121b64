"""The respicam command: offline analysis, reports, calibration and benchmarks."""
