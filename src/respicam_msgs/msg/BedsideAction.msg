# What was done at the bedside of a recording. It is sent early, and done again at its stamp.

string KIND_RESUME=resume
string KIND_NEW_PATIENT=new_patient
string KIND_SET_LIMITS=set_limits
string KIND_STANDBY=standby
string KIND_PAUSE_AUDIO=pause_audio
string KIND_ACKNOWLEDGE=acknowledge
string KIND_ADD_MARK=add_mark
string KIND_DRAW_REGION=draw_region

std_msgs/Header header
string kind
string arguments  # a JSON object
