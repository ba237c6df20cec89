from sensor_msgs.msg import Range
from vendor_fields import add_fields, field

ImageMetaData = add_fields(Range, exposure_time=field('range', int), gain=field('min_range', float),
                           max_exposure_time=field('max_range', int))
