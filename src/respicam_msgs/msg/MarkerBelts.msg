# Virtual belts between three coloured stickers.

string STATE_MEASURING=measuring
string STATE_SEARCHING=searching
string STATE_OCCLUDED=occluded
string STATE_MOVING=moving
string STATE_NO_SIGNAL=no_signal

std_msgs/Header header
string state
string[] hidden  # the stickers that are out of sight
float64 thorax_mm
float64 abdomen_mm
float64 rate_bpm
float64 phase_angle_deg  # positive when the abdomen leads
float64 confidence  # 0 to 1
