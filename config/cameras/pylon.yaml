# Basler's pylon_ros2_camera, as started by its pylon_ros2_camera.launch.py.
# Setting a value ends the camera's own auto exposure, and nothing is handed back at exit.
/**/ae_controller:
  ros__parameters:
    image_topic: /my_camera/pylon_ros2_camera_node/image_raw
    driver:
      node: /my_camera/pylon_ros2_camera_node
      # The replies show where the camera's own limits are narrower.
      shutter: {name: exposure, unit: us, range: [10, 1000000]}
      # 0..1 across the camera's span of dB, which the driver does not tell.
      gain: {name: gain, unit: range, range: [0, 1]}
      services:
        - set exposure via ~/set_exposure pylon_ros2_camera_interfaces/srv/SetExposure
          target_exposure=$value -> success=true reached_exposure=$value
        - set gain via ~/set_gain pylon_ros2_camera_interfaces/srv/SetGain
          target_gain=$value -> success=true reached_gain=$value
      # Needs enable_current_params_publisher. It has no stamp, so it serves only the takeover.
      metadata:
        topic: current_params
        type: pylon_ros2_camera_interfaces/msg/CurrentParams
        shutter: exposure
        gain: gain
