# One line of the log.

string CHANGE_RAISED=raised
string CHANGE_ESCALATED=escalated
string CHANGE_ACKNOWLEDGED=acknowledged
string CHANGE_ENDED=ended
string CHANGE_CLEARED=cleared
string CHANGE_NOTED=noted

std_msgs/Header header
string change
Alarm alarm
