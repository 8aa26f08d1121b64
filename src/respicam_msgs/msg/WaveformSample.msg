# The smoothed waveform and its flow; one for each volume sample, with the same stamp.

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
uint32 segment
float64 quality  # 0 to 1
string scale
float64 volume_ml
float64 flow_ml_s  # positive on inhaling
float64 thorax_ml
float64 abdomen_ml
float64 relative_total  # these three stand in when the scale is relative
float64 relative_thorax
float64 relative_abdomen
