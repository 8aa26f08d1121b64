# One frame's crop of the torso, in cells of several pixels. Stamps always increase.

string STATE_MEASURING=measuring
string STATE_SEARCHING=searching
string STATE_OCCLUDED=occluded
string STATE_MOVING=moving
string STATE_NO_SIGNAL=no_signal

string SOURCE_NONE=none
string SOURCE_MOTION=motion
string SOURCE_DETECTOR=detector
string SOURCE_SHAPE=shape
string SOURCE_MANUAL=manual
string SOURCE_PICTURE=picture

uint8 LABEL_OUTSIDE=0
uint8 LABEL_LEFT_THORAX=1
uint8 LABEL_RIGHT_THORAX=2
uint8 LABEL_LEFT_ABDOMEN=3
uint8 LABEL_RIGHT_ABDOMEN=4

std_msgs/Header header
string state
uint32 segment  # changes with the crop, labels or axes, and after a break in time
float64 quality  # 0 to 1
string source
sensor_msgs/CameraInfo camera  # of the crop: one pixel is one cell
sensor_msgs/Image depth_mm  # float32; NaN where invalid or hidden
sensor_msgs/Image infrared  # float32 on the same cells; luminance if there is only colour
sensor_msgs/Image labels  # uint8 Compartment of each cell; empty without a region
sensor_msgs/Image colour  # RGB of the same crop, a whole number of pixels to a cell
float64 drift_mm  # depth that the still background has gained in this segment
float64 hidden_share  # of the breathing surface, 0 to 1
bool head_known  # if not, thorax and abdomen, and left and right, may be swapped
float64[3] origin_mm  # on the mattress, where the compartments meet
float64[3] head_axis  # unit vector along the torso, in optical axes
float64[3] up_axis  # unit vector from the mattress through the torso
