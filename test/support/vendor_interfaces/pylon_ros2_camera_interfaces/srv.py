from test_msgs.srv import BasicTypes
from vendor_fields import add_fields, field

add_fields(BasicTypes.Request, target_exposure=field('float32_value', float),
           target_gain=field('float32_value', float))
add_fields(BasicTypes.Response, reached_exposure=field('float32_value', float),
           reached_gain=field('float32_value', float), success=field('bool_value', bool))
SetExposure = SetGain = BasicTypes
