# Whether the patient breathes, by depth and image together. The alarms act on it.

string STATE_MEASURING=measuring
string STATE_SEARCHING=searching
string STATE_OCCLUDED=occluded
string STATE_MOVING=moving
string STATE_NO_SIGNAL=no_signal

string ACTIVITY_BREATHING=breathing
string ACTIVITY_PAUSE=pause
string ACTIVITY_DOUBT=doubt
string ACTIVITY_MOVEMENT=movement
string ACTIVITY_UNSEEN=unseen

std_msgs/Header header
string state
float64 quality  # 0 to 1: the evidence, which is how sure the verdict is
string source  # depth, image or both
float64 rate_bpm
float64 still_s  # watched since the last breath came to rest; 0 while breaths keep coming
bool channels_disagree
string activity
float64 since_s  # the stamp at which this activity began
string depth_activity  # what each channel says by itself
float64 depth_evidence
string image_activity
float64 image_evidence
float64 usual_period_s  # of the breath that the patient's movements are judged against
float64 usual_tidal_volume_ml
