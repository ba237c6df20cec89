"""Odd drivers, played by the test's own node."""

import signal

import pytest

pytest.importorskip('rclpy')

from rcl_interfaces.msg import IntegerRange, ParameterDescriptor, SetParametersResult
from sensor_msgs.msg import Image

from support.graph import grey_image


class Driver:
    """A linear camera that meters 0.45 at 7 ms."""

    def __init__(self, graph, start, descriptor, takes=lambda value: True, **parameters):
        self._graph, self._takes = graph, takes
        self.asked = []
        graph.node.declare_parameter('exposure', start, descriptor)
        graph.node.add_on_set_parameters_callback(self._check)
        graph.start('controller', {'driver.node': 'watcher', 'driver.shutter.name': 'exposure',
                                   'predictor.gamma': 1, 'predictor.delay_frames': 1, **parameters})
        self._camera = graph.publisher(Image, 'image_raw')

    @property
    def exposure(self):
        return self._graph.node.get_parameter('exposure').value or 1000

    def frame(self):
        node = self._graph.node
        gain = node.get_parameter('gain').value if node.has_parameter('gain') else 1
        self._camera.publish(grey_image(min(255, round(gain * self.exposure / 7000 * 115))))

    def settle(self):
        self._graph.wait(lambda: abs(self.exposure / 7000 - 1) < 0.05, self.frame)

    def _check(self, parameters):
        self.asked += [parameter.value for parameter in parameters]
        return SetParametersResult(successful=self._takes(self.asked[-1]), reason='not legal')


def ranged(low, high, step=0):
    return ParameterDescriptor(integer_range=[IntegerRange(from_value=low, to_value=high,
                                                           step=step)])


def test_only_multiples_of_an_advertised_step_are_sent(graph):
    driver = Driver(graph, 1050, ranged(35, 35_000, 35))
    driver.settle()
    assert all(value % 35 == 0 for value in driver.asked)
    assert 'driver refusing' not in [status['state'] for status in graph.statuses]


def test_a_hidden_step_is_refused_until_shutter_step_is_set(graph):
    driver = Driver(graph, 1050, ParameterDescriptor(), lambda value: value % 35 == 0,
                    setpoint=0.46)
    assert 'not legal' in graph.state('driver refusing', driver.frame)['message']
    assert driver.exposure == 1050
    assert graph.set('ae_controller', {'shutter.step': 35e-6}).successful
    driver.settle()


def test_a_backwards_range_is_reported_and_not_adopted(graph):
    descriptor = ParameterDescriptor()
    driver = Driver(graph, 1000, descriptor)
    # Set behind rclpy's back, which would otherwise enforce it as 0..29.
    graph.node.describe_parameter = lambda name: ranged(29, 0)
    driver.settle()
    assert 'range 29..0' in graph.state('driver mismatch', driver.frame)['message']


@pytest.mark.parametrize('kind', [int, float])
def test_an_unset_parameter_of_unknown_type(graph, kind):
    driver = Driver(graph, None, ParameterDescriptor(dynamic_typing=True),
                    lambda value: type(value) is kind)
    driver.settle()
    assert type(driver.exposure) is kind


def test_a_parameter_that_is_declared_late(graph):
    driver = Driver(graph, 1000, ParameterDescriptor(), **{'driver.gain.name': 'gain'})
    assert 'no parameter gain' in graph.state('driver mismatch', driver.frame)['message']
    graph.node.declare_parameter('gain', 1.0)
    assert graph.state('converged', driver.frame)['level'] == 0


def test_ctrl_c_during_the_takeover_still_hands_the_driver_back(graph):
    graph.node.declare_parameters('', [('exposure', 1000), ('auto', True)])
    describe = graph.node.describe_parameter

    def interrupt_and_describe(name):
        controller.process.send_signal(signal.SIGINT)
        return describe(name)

    graph.node.describe_parameter = interrupt_and_describe
    controller = graph.start('controller', {
        'driver.node': 'watcher', 'driver.shutter.name': 'exposure', 'driver.manual': 'auto=false'})
    assert graph.finished(controller) == 0
    assert graph.node.get_parameter('auto').value is True
