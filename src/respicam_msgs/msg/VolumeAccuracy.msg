# The error that breaths share; before a segment's first VolumeSample, then once a second.
# Unknown numbers are NaN.
string POSTURE_UNKNOWN=unknown
string POSTURE_SUPINE=supine
string POSTURE_SIDE=side
string POSTURE_PRONE=prone

std_msgs/Header header
uint32 segment  # of the VolumeSamples that it describes
float64 low_ratio  # the true volume over the reported one lies between these, 9 times in 10
float64 high_ratio
float64 scatter  # SD of a further error from breath to breath, as a share of the volume
float64 correction  # the samples hold this factor for motion that depth does not show
string posture
bool plausible  # if not, the millilitres cannot be this patient's
string main_doubt  # what widens the interval most, in a few words
