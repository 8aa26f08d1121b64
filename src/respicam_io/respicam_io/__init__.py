"""Readers and writers: files in, records out. Start at `recording.open_recording`.

`bags/` and `videos/` give frames or recorded results, `images/` gives frames from picture files,
and `tables/` gives waveforms from text, spreadsheets, EDF and WFDB. `bag_writer` writes bags.
"""
