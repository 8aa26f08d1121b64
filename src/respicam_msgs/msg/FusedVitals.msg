# What the alarms act on: the depth and image channels, weighed by their quality.

string STATE_MEASURING=measuring
string STATE_SEARCHING=searching
string STATE_OCCLUDED=occluded
string STATE_MOVING=moving
string STATE_NO_SIGNAL=no_signal

std_msgs/Header header
string state
float64 quality  # 0 to 1
string source  # depth, image or both
float64 rate_bpm
float64 still_s
bool channels_disagree
