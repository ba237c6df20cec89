# Allied Vision's vimbax_camera. Names and units are the camera's; these are the usual ones.
/**/ae_controller:
  ros__parameters:
    driver:
      # The node's name and namespace hold its process id, so they are looked up.
      find: all
      shutter: {name: ExposureTime|ExposureTimeAbs, unit: us}
      gain: {name: Gain, unit: dB}
      manual: "ExposureAuto=Off, GainAuto=Off"
      auto: "ExposureAuto=Continuous, GainAuto=Continuous"
      services:
        - set ExposureTime ExposureTimeAbs Gain
          via features/float_set vimbax_camera_msgs/srv/FeatureFloatSet
          feature_name=$name value=$value -> error.code=0 error.text=$reason
        - get ExposureTime ExposureTimeAbs Gain
          via features/float_get vimbax_camera_msgs/srv/FeatureFloatGet
          feature_name=$name -> error.code=0 value=$value
        - range ExposureTime ExposureTimeAbs Gain
          via features/float_info_get vimbax_camera_msgs/srv/FeatureFloatInfoGet
          feature_name=$name -> error.code=0 min=$low max=$high inc=$step
        - set ExposureAuto GainAuto via features/enum_set vimbax_camera_msgs/srv/FeatureEnumSet
          feature_name=$name value=$value -> error.code=0 error.text=$reason
        - get ExposureAuto GainAuto via features/enum_get vimbax_camera_msgs/srv/FeatureEnumGet
          feature_name=$name -> error.code=0 value=$value
