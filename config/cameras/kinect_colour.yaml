# Azure Kinect: depth, infrared, and colour as the depth lens sees it, for marker mode.
/**:
  ros__parameters:
    depth_enabled: true
    depth_mode: NFOV_UNBINNED  # 640×576, from 0.5 m
    fps: 30
    color_enabled: true
    color_format: bgra  # the driver cannot align JPEG
    color_resolution: 720P
    point_cloud: false
    rgb_point_cloud: false
