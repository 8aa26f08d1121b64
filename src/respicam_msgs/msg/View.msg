# How well the camera sees the patient; about five a second, and on each change of state.

string STATE_MEASURING=measuring
string STATE_SEARCHING=searching
string STATE_OCCLUDED=occluded
string STATE_MOVING=moving
string STATE_NO_SIGNAL=no_signal

string FAULT_NONE=none
string FAULT_FROZEN=frozen
string FAULT_LOW_FRAME_RATE=low_frame_rate
string FAULT_UNCALIBRATED=uncalibrated
string FAULT_NO_DEPTH=no_depth

string PRESENCE_UNKNOWN=unknown
string PRESENCE_PRESENT=present
string PRESENCE_ABSENT=absent

string SOURCE_NONE=none
string SOURCE_MOTION=motion
string SOURCE_DETECTOR=detector
string SOURCE_SHAPE=shape
string SOURCE_MANUAL=manual
string SOURCE_PICTURE=picture

std_msgs/Header header
string state
string fault
string presence
string detail  # the cause and the cure, in a sentence
string source
float64 quality  # 0 to 1
float64 frame_rate_hz
float64 distance_mm  # to the torso, or else to the middle of the picture
float64 tilt_deg  # of the line of sight, from the mattress normal
float64 valid_share  # of depth pixels, 0 to 1
float64 hidden_share  # of the breathing surface, 0 to 1
uint32 image_width
uint32 image_height
float64[] outline_px  # the region's polygon in the whole picture: x, y, x, y...
float64 stamp_offset_s  # added to the camera's stamps since they went backwards
bool stirring  # a limb, a hand or a toy has just moved on the trunk or next to it
