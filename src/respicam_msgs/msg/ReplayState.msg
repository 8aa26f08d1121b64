# Where a replay stands; on each change, and at least twice a second. The stamp is the recording's.

string PHASE_WAITING=waiting
string PHASE_PLAYING=playing
string PHASE_SEEKING=seeking
string PHASE_PAUSED=paused
string PHASE_ENDED=ended

std_msgs/Header header
string phase
string name  # of the recording's file or folder
float64 position_s  # since the recording began
float64 first_s  # the first position that can be played
float64 last_s  # the last; NaN while it is unknown
float64 began_unix_s  # the date of position 0; NaN if the recording does not tell
float64 rate  # the chosen speed
uint32 jumps  # changes with each seek or loop that breaks the recording's flow
float64[] alarms_s  # the positions of the alarms that are known so far
float64 goal_s  # the position that a seek will end at; NaN without one
