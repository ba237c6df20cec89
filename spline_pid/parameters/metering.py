"""The parameters that say which frames are metered, and how."""

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Settings, Spec

SPECS = [
    Spec('image_topic', 'image_raw', 'The image topic, without a `/compressed` suffix.'),
    Spec('image_transport', 'raw', '`compressed` subscribes to `<image_topic>/compressed`.',
         choices=('raw', 'compressed')),
    Spec('metering.mode', 'average', 'How the region is weighed.',
         choices=('average', 'center', 'spot', 'highlight', 'peak')),
    Spec('metering.roi', (0.0, 0.0, 1.0, 1.0), 'The metered region: x, y, width, height.',
         'fractions of the frame', (0, 1)),
    Spec('metering.mask', '', 'Path of a mask image, stretched over the frame. Black is '
         'ignored; grey counts in part. Without one, black bars and the surround of a fisheye are '
         'left out.'),
    Spec('metering.bit_depth', 0, 'Bits in use in 16-bit pixels; 0 finds them from the stream.',
         'bits', (0, 16), choices=(0, 8, 10, 12, 14, 16)),
    Spec('metering.encoding', '', 'Read frames as this encoding, whatever their label; empty '
         'trusts the label, unless YUYV and UYVY are plainly swapped.'),
    Spec('metering.highlight_share', 0.02, 'How much of the region may clip in highlight mode.',
         'share', (0.004, 0.5)),
]


def check(values: Settings) -> None:
    x, y, width, height = values['metering.roi']
    if min(width, height) <= 0 or max(x + width, y + height) > 1 + 1e-9:
        raise ParameterError('metering.roi must be x, y, width, height of a non-empty region '
                             f'inside 0..1, got {[x, y, width, height]}')
