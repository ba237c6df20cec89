"""The nodes: thin rclpy adapters around the controller and the simulator."""
