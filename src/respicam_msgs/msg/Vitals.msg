# Current trends; about five a second, and on each change of state.

string STATE_MEASURING=measuring
string STATE_SEARCHING=searching
string STATE_OCCLUDED=occluded
string STATE_MOVING=moving
string STATE_NO_SIGNAL=no_signal

string SCALE_RELATIVE=relative
string SCALE_GEOMETRIC=geometric
string SCALE_CALIBRATED=calibrated
string SCALE_REFERENCE=reference

std_msgs/Header header
string state
float64 quality  # 0 to 1
string source  # the volume method
string scale
float64 still_s  # as in FusedVitals
float64 rate_bpm
float64 tidal_volume_ml
float64 tidal_volume_ml_kg
float64 minute_ventilation_l_min
float64 net_share  # as in Breath, over the last breaths
float64 rate_cv  # coefficient of variation over recent breaths
float64 tidal_volume_cv
