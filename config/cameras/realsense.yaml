# RealSense D400: depth, and the left infrared picture, which shares its lens.
/**:
  ros__parameters:
    camera_name: camera
    enable_depth: true
    depth_module.depth_profile: 640x480x30
    enable_infra1: true
    depth_module.infra_profile: 640x480x30
    # Without its launch file, the driver turns on every stream.
    enable_infra: false
    enable_infra2: false
    enable_color: false
    enable_gyro: false
    enable_accel: false
    pointcloud.enable: false
    # Filters would smooth the breath away, or invent depth.
    temporal_filter.enable: false
    hole_filling_filter.enable: false
