"""Waveforms from belts, spirometers, sleep laboratories and other cameras. Start at `formats`.

Each format is a `Source` of blocks of samples. `recording` marks their gaps, integrates a flow,
and gives them as records.
"""
