# A breath's 90% interval. It comes just before its Breath, with the same stamp and peak.
std_msgs/Header header
float64 peak_s
uint32 segment
float64 tidal_volume_ml
float64 tidal_volume_low_ml
float64 tidal_volume_high_ml
float64 low_ratio  # as in VolumeAccuracy: times a mean of many breaths, its interval
float64 high_ratio
float64 scatter  # SD of this breath's own error, as a share of its volume
