from test_msgs.msg import BasicTypes
from vendor_fields import add_fields, field

CurrentParams = add_fields(BasicTypes, exposure=field('float32_value', float),
                           gain=field('float64_value', float))
