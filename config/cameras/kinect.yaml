# Azure Kinect: depth and infrared. The driver's own defaults are 5 fps and a point cloud.
/**:
  ros__parameters:
    depth_enabled: true
    depth_mode: NFOV_UNBINNED  # 640×576, from 0.5 m
    fps: 30
    color_enabled: false
    point_cloud: false
    rgb_point_cloud: false
