# Orbbec Femto Bolt or Mega: colour, and depth as the colour lens sees it, for marker mode.
/**:
  ros__parameters:
    camera_name: camera
    enable_depth: true
    depth_width: 640
    depth_height: 576
    depth_fps: 30
    depth_format: Y16
    enable_depth_scale: true  # millimetres
    depth_registration: true
    align_mode: SW
    enable_ir: false  # it would not be aligned
    enable_color: true
    color_width: 1280
    color_height: 720
    color_fps: 30
    color_format: MJPG
    enable_frame_sync: true
    enable_point_cloud: false
    # Filters would smooth the breath away, or invent depth.
    enable_noise_removal_filter: false
    enable_temporal_filter: false
    enable_hole_filling_filter: false
