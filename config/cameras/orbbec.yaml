# Orbbec Femto Bolt or Mega: depth and infrared.
/**:
  ros__parameters:
    camera_name: camera
    enable_depth: true
    depth_width: 640
    depth_height: 576
    depth_fps: 30
    depth_format: Y16
    enable_depth_scale: true  # millimetres
    depth_registration: false
    enable_ir: true
    ir_width: 640
    ir_height: 576
    ir_fps: 30
    ir_format: Y16
    enable_color: false
    enable_frame_sync: true
    enable_point_cloud: false
    # Filters would smooth the breath away, or invent depth.
    enable_noise_removal_filter: false
    enable_temporal_filter: false
    enable_hole_filling_filter: false
