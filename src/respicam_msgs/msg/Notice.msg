# Something that a stage wants logged, such as a jump in the stamps.

std_msgs/Header header
string kind
string message
