# The chest's motion as the picture shows it, without depth; about ten a second.

string STATE_MEASURING=measuring
string STATE_SEARCHING=searching
string STATE_OCCLUDED=occluded
string STATE_MOVING=moving
string STATE_NO_SIGNAL=no_signal

std_msgs/Header header
string state
float64 quality  # 0 to 1
string source  # infrared or luminance
float64 motion  # the first breaths swing by about 1; the sign is a guess
float64 noise  # the standard deviation of a one-second mean of the motion
uint32 segment  # motions compare only within a segment
float64[] earlier_stamps_s  # a segment opens with the stretch that revealed it
float64[] earlier_motions
