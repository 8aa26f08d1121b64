# RealSense D400: colour, and depth as the colour lens sees it, for marker mode.
/**:
  ros__parameters:
    camera_name: camera
    enable_depth: true
    depth_module.depth_profile: 640x480x30
    enable_color: true
    rgb_camera.color_profile: 640x480x30
    align_depth.enable: true
    enable_sync: true
    # Without its launch file, the driver turns on every stream.
    enable_infra: false
    enable_infra1: false
    enable_infra2: false
    enable_gyro: false
    enable_accel: false
    pointcloud.enable: false
    # Filters would smooth the breath away, or invent depth.
    temporal_filter.enable: false
    hole_filling_filter.enable: false
