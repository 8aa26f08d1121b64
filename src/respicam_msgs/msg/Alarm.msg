# One occurrence of a condition. Its kind and raised_s identify it.

string PRIORITY_INFO=info
string PRIORITY_LOW=low
string PRIORITY_MEDIUM=medium
string PRIORITY_HIGH=high

string kind
string priority
bool technical
string message
float64 start_s  # the condition began
float64 raised_s
float64 end_s  # NaN while the condition lasts
bool latched  # it has ended, and shows until it is acknowledged
bool acknowledged
