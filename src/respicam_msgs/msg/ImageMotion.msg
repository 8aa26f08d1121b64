# Breathing as the magnified picture shows it, without depth; about ten a second.

string STATE_MEASURING=measuring
string STATE_SEARCHING=searching
string STATE_OCCLUDED=occluded
string STATE_MOVING=moving
string STATE_NO_SIGNAL=no_signal

std_msgs/Header header
string state
float64 quality  # 0 to 1
string source  # infrared or luminance
float64 motion  # arbitrary unit and sign
float64 rate_bpm
float64 still_s  # since breathing last showed
bool no_breathing
