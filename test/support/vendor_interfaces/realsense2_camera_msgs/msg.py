from sensor_msgs.msg import TimeReference
from vendor_fields import add_fields, field

Metadata = add_fields(TimeReference, json_data=field('source', str))
