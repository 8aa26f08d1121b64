# The torso's volume in one frame, unfiltered, from an arbitrary zero. It rises on inhaling.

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
uint32 segment  # samples compare only within a segment
float64 quality  # 0 to 1
string source  # the method, such as swept, mesh or table
string scale
bool head_known  # if not, thorax and abdomen, and left and right, may be swapped
float64 volume_ml
float64 thorax_ml
float64 abdomen_ml
float64 left_ml
float64 right_ml
float64 area_cm2  # of the measured surface; relates a volume to a displacement
float64 inferred_share  # of the volume, from surface that no camera sees
float64 relative_total  # these three stand in when the scale is relative
float64 relative_thorax
float64 relative_abdomen
float64 evidence  # 0 to 1: the quality, less the doubt about the millilitres
bool swaying  # the whole body moves further than its breath, as on a parent
