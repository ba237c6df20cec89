# depthai_ros_driver (OAK), as started by its camera.launch.py, or from version 3 by
# driver.launch.py. On Humble and Jazzy, version 3 is the package depthai_ros_driver_v3.
/**/ae_controller:
  ros__parameters:
    image_topic: /oak/rgb/image_raw
    driver:
      node: /oak
      shutter: {name: rgb.r_exposure, unit: us}
      gain: {name: rgb.r_iso, unit: ISO}
      manual: "rgb.r_set_man_exposure=true"
      auto: "rgb.r_set_man_exposure=false"
      # Each value is paired with the stored other one, so an atomic set would lose one.
      atomic: false
