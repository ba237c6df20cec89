from realsense2_camera_msgs.msg import Metadata

__all__ = ['Metadata']
