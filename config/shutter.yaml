# A camera with a fixed lens: shutter first, then gain. The values shown are the defaults.
# Copy it, change what you need, and launch with params_file:= and the path of your copy.
/**/ae_controller:
  ros__parameters:
    mode: shutter
    setpoint: 0.45          # mean luma, 0..1; about 0.18 for a linear sensor
    max_step: 0.0           # stops a frame; 0 is no limit
    pace: fast              # smooth lets the next four shape the response
    error_mode: spline      # or linear
    kp: 0.8                 # stops per unit error
    ki: 1.2                 # stops per unit error per PID step
    kd: 0.0
    shutter:
      min: 0.00001          # seconds
      max: 0.03333          # lower this against motion blur; gain takes over sooner
      step: 0.0             # the camera's grid in seconds; 0 is continuous
    gain:
      min: 1.0
      max: 16.0             # lower this against noise
    program: ''             # '0.002=4, 0.03=16' raises gain to 4 before the shutter passes 2 ms
    max_blur: 0.0           # pixels that a turn may smear, by imu and camera_info; 0 is off
    flicker_hz: 0           # 50 or 60 under mains lighting
    predictor:
      delay_frames: 3       # starting values; both are learnt while running
      gamma: 2.2            # 1 for a linear sensor
    metering:
      mode: average         # or center, spot, highlight, peak
      roi: [0.0, 0.0, 1.0, 1.0]   # x, y, width, height
