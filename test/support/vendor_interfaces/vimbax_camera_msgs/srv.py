from test_msgs.srv import Arrays, BasicTypes
from vendor_fields import add_fields, field, nested

add_fields(BasicTypes.Request, feature_name=field('string_value', str),
           value=field('float64_value', float))
add_fields(BasicTypes.Response, value=field('float64_value', float),
           error=nested(code=field('int32_value', int), text=field('string_value', str)))
FeatureFloatSet = FeatureFloatGet = BasicTypes

add_fields(Arrays.Request, feature_name=field('string_values', str, 0),
           value=field('string_values', str, 1))
add_fields(Arrays.Response, value=field('string_values', str, 0),
           min=field('float64_values', float, 0), max=field('float64_values', float, 1),
           inc=field('float64_values', float, 2),
           error=nested(code=field('int32_values', int, 0), text=field('string_values', str, 1)))
FeatureEnumSet = FeatureEnumGet = FeatureFloatInfoGet = Arrays
