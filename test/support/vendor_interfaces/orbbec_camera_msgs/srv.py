from test_msgs.srv import BasicTypes
from vendor_fields import add_fields, field

add_fields(BasicTypes.Request, data=field('int32_value', int))
add_fields(BasicTypes.Response, data=field('int32_value', int), success=field('bool_value', bool),
           message=field('string_value', str))
SetInt32 = GetInt32 = BasicTypes
