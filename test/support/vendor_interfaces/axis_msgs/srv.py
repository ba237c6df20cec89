from orbbec_camera_msgs.srv import SetInt32 as SetInt

__all__ = ['SetInt']
