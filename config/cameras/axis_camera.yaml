# axis_camera, as started by its axis_camera.launch. It offers an iris, and no shutter or gain.
# The camera may go on steering those itself: fix them on its own web page.
/**/ae_controller:
  ros__parameters:
    mode: iris
    image_topic: /image_raw
    image_transport: compressed
    driver:
      node: /axis_node
      # No range is advertised. Higher is wider.
      iris: {name: iris, unit: range, range: [1, 9999]}
      manual: "autoiris=false"
      auto: "autoiris=true"
      services:
        - set iris via set_iris axis_msgs/srv/SetInt data=$value -> success=true message=$reason
        - set autoiris via set_autoiris std_srvs/srv/SetBool
          data=$value -> success=true message=$reason
      # The switch and the iris have no getter, but are published once a second.
      metadata:
        topic: autoiris
        type: std_msgs/msg/Bool
        auto: data
        iris_topic: iris
