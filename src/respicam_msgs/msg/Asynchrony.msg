# Indices over a sliding window; about one a second.

string STATE_MEASURING=measuring
string STATE_SEARCHING=searching
string STATE_OCCLUDED=occluded
string STATE_MOVING=moving
string STATE_NO_SIGNAL=no_signal

string PATTERN_UNKNOWN=unknown
string PATTERN_SYNCHRONOUS=synchronous
string PATTERN_ASYNCHRONOUS=asynchronous
string PATTERN_PARADOXICAL=paradoxical
string PATTERN_IRREGULAR=irregular

std_msgs/Header header
string state
string source  # depth, markers or bands
string method  # of the phase angle
string pattern
float64 confidence  # 0 to 1
float64 rate_bpm
float64 phase_angle_deg  # positive when the abdomen leads; NaN if the head is unknown
float64 phase_magnitude_deg
float64 left_right_phase_deg
float64 ribcage_contribution_percent
float64 laboured_breathing_index
float64 retraction_mm
float64[] loop_thorax  # the last Konno-Mead loop, in the waveform's unit
float64[] loop_abdomen
float64 indrawing_subcostal_mm  # how far the site lags the wall around it; NaN if it is not visible
float64 indrawing_subcostal_limit_mm  # less than this cannot be told from none
float64 indrawing_suprasternal_mm
float64 indrawing_suprasternal_limit_mm
