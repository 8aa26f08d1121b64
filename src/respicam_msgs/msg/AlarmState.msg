# All that shows now; on each change, and at least twice a second as a heartbeat.

std_msgs/Header header
Alarm[] alarms  # the most urgent first
bool all_clear  # breathing is being measured, and nothing is wrong
float64 audio_paused_s  # time left
float64 standby_s  # time left
float64 apnoea_s  # the limits in force
float64 rate_low_bpm
float64 rate_high_bpm
float64 tidal_volume_low_ml
bool on_demand  # this bed makes spot checks only, and raises no alarm
