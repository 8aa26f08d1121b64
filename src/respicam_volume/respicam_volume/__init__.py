"""The volume waveform: swept volume, a closed mesh and calibration."""
