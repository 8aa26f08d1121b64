# The trunk and the noise on it; before a segment's first TorsoFrame, then once a second.
# Unknown numbers are NaN.
string POSTURE_UNKNOWN=unknown
string POSTURE_SUPINE=supine
string POSTURE_SIDE=side
string POSTURE_PRONE=prone

std_msgs/Header header
uint32 segment  # of the TorsoFrames that it describes
string posture  # how the trunk is turned to what it rests on; against a backrest it is supine
float64 confidence  # of the body model in this trunk, 0 to 1
float64[3] front_axis  # unit vector out of the breastbone, in optical axes
float64 length_mm  # from the hips to the neck, as far as they are in the picture
float64 width_mm  # as the camera sees it
float64 covered_share  # of the trunk, under a sheet or duvet
float64 unseen_share  # of the trunk: never had depth, or lies beyond the picture
float64 noise_mm  # of one cell, from frame to frame
float64 noise_correlation_mm  # how far apart two cells' noise is correlated by 1/e
float64 drift_noise_mm  # of drift_mm, from frame to frame
bool borne  # someone else's breath lifts the trunk, and is taken out of its depth
