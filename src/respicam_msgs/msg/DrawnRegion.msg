# What was set by hand about the region; with the first frame, and the first after each change.

std_msgs/Header header
string region_px  # empty while the region is found automatically
string head
uint32 image_width  # of the picture that the corners are in
