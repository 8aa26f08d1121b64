# Who is in the bed.

std_msgs/Header header
uint32 admission  # changes with each new patient, whereupon stages forget what they learnt
string subject
string age  # as it was typed
float64 age_days
float64 weight_kg
bool idle  # nobody is to be measured, as between two spot checks
