# What camera:=auto stands for: find the driver, its profile and its images in the graph.
/**/ae_controller:
  ros__parameters:
    driver:
      find: all
