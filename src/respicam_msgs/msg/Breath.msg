# One whole breath, trough to trough. The stamp is when it became known.

string SCALE_RELATIVE=relative
string SCALE_GEOMETRIC=geometric
string SCALE_CALIBRATED=calibrated
string SCALE_REFERENCE=reference

std_msgs/Header header
float64 start_s
float64 peak_s
float64 end_s
uint32 segment
float64 quality  # 0 to 1
string source  # the volume method
string scale
float64 rate_bpm
float64 ti_s
float64 te_s  # with the pause that follows
float64 ie_ratio
float64 tidal_volume_ml  # inspired
float64 expired_volume_ml
float64 tidal_volume_ml_kg
float64 expired_volume_ml_kg
float64 pif_ml_s
float64 pef_ml_s  # positive
float64 thorax_ml  # excursion
float64 abdomen_ml  # excursion
float64 net_share  # tidal volume over both excursions: 1 in step, near 0 when they cancel
float64 ie50
float64 tptef_te
float64 rsbi_bpm_l
float64 rsbi_bpm_ml_kg
float64 evidence  # 0 to 1: that this is a breath; times the precision, it is the quality
float64 precision  # 0 to 1: how well its size is known
float64 tidal_volume_low_ml  # a camera's 90% interval
float64 tidal_volume_high_ml
float64 scatter  # SD of this breath's own part of that error, as a share of its volume
