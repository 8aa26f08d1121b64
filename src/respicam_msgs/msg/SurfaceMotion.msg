# How the surface moved from a breath's start to its peak, which is the stamp.

std_msgs/Header header
float64 start_s
MovingRegion[] regions
float64 retraction_mm  # peak to peak of thorax minus abdomen, over this breath
float64 cloud_to_sensor_mm
float64 cloud_to_cloud_mm
