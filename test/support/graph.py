"""A test's own corner of the ROS graph: real nodes in real processes, and a node to watch them."""

import array
import itertools
import os
import signal
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces import srv
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import qos_profile_parameters
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from spline_pid.ros.compat import InfoExecutor
from spline_pid.tools.processes import node_arguments, python_process
from support.forks import forked

TIMEOUT_S = 60
SMALL = {'width': 64, 'height': 48}

_SERVICES = {'describe_parameters': srv.DescribeParameters, 'get_parameters': srv.GetParameters,
             'get_parameter_types': srv.GetParameterTypes, 'list_parameters': srv.ListParameters,
             'set_parameters': srv.SetParameters,
             'set_parameters_atomically': srv.SetParametersAtomically,
             'once': Trigger, 'save': Trigger}

_numbers = itertools.count()


def grey_image(value, stamp=0.0, **fields):
    message = Image(**{'width': 8, 'height': 6, 'step': 8, 'encoding': 'mono8',
                       'data': array.array('B', [value] * 48), **fields})
    message.header.stamp.sec, message.header.stamp.nanosec = int(stamp), int(stamp % 1 * 1e9)
    return message


class Started:
    def __init__(self, process, log):
        self.process, self._log = process, log

    @property
    def log(self):
        return Path(self._log).read_text()

    @property
    def crashed(self):
        return self.process.poll() == 1 and 'Traceback' in self.log

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(TIMEOUT_S)


class Graph(ExitStack):
    def __init__(self, namespace=None, forks=True):
        super().__init__()
        self._forks = forks
        self.namespace = namespace or f'/test_{os.getpid()}_{next(_numbers)}'
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node('watcher', namespace=self.namespace, context=context)
        self._executor = InfoExecutor(context=context)
        self._executor.add_node(self.node)
        for clean_up in (context.try_shutdown, self.node.destroy_node, self._executor.shutdown):
            self.callback(clean_up)
        self._folder = self.enter_context(tempfile.TemporaryDirectory())
        self._started = []
        self._clients = {}
        self._heard = defaultdict(list)
        self.statuses = []
        self.node.create_subscription(DiagnosticArray, '/diagnostics', self._on_diagnostics, 50)

    def python(self, *arguments):
        log = self.enter_context(Path(self._folder, f'{next(_numbers)}.log').open('w'))  # noqa: SIM115
        arguments = [*map(str, arguments)]
        process = self.enter_context(
            forked(arguments[2:], log.name) if self._forks and arguments[:2] == ['-m', 'spline_pid']
            else python_process(arguments, stdout=log, stderr=log))
        self._started.append(Started(process, log.name))
        return self._started[-1]

    def start(self, node, parameters=None, *extra):
        """Parameter files in `extra` come first, so that `parameters` override them."""
        head = node_arguments(node, {})
        return self.python(*head, '-r', f'__ns:={self.namespace}', *extra,
                           *node_arguments(node, parameters or {})[len(head):])

    def wait(self, condition, step=None, seconds=TIMEOUT_S):
        """Spin until the condition is true, calling `step` about 30 times a second."""
        deadline, due = time.monotonic() + seconds, 0
        while not (outcome := condition()):
            assert time.monotonic() < deadline, f'timed out; last status: {self.statuses[-1:]}'
            if time.monotonic() >= due:
                assert not (crashes := [s.log for s in self._started if s.crashed]), crashes[0]
                if step:
                    step()
                due = time.monotonic() + 1 / 30
            # A message ends the spin at once; polling faster only takes CPU from other workers.
            self._executor.spin_once(0.01 if step else 0.05)
        return outcome

    def finished(self, started):
        """Spin until a process ends, and return its status. A calibration takes about a minute."""
        self.wait(lambda: started.process.poll() is not None, seconds=8 * TIMEOUT_S)
        return started.process.returncode

    def listen(self, topic, qos=1000):
        """A list that grows with the numbers on a topic."""
        if topic not in self._heard:
            heard = self._heard[topic]
            self.node.create_subscription(Float64, topic, lambda m: heard.append(m.data), qos)
        return self._heard[topic]

    def more(self, topic, count):
        heard = self.listen(topic)
        start = len(heard)
        self.wait(lambda: len(heard) >= start + count)
        return heard[start:]

    def settle(self, setpoint=0.45, frames=15):
        """Wait for fresh frames that all lie within 5 % of the setpoint."""
        heard = self.listen('ae_controller/brightness')
        start = len(heard)
        self.wait(lambda: len(heard) >= start + frames and np.allclose(
            heard[-frames:], setpoint, rtol=0.05, atol=0))

    def state(self, wanted, step=None):
        """Wait for a fresh status in this state, and return it."""
        start = len(self.statuses)
        return self.wait(lambda: next((status for status in self.statuses[start:]
                                       if status['state'] == wanted), None), step)

    def publisher(self, kind, topic, qos=10):
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait(publisher.get_subscription_count)
        return publisher

    def call(self, node, service, items=()):
        """A parameter service takes a list of names or, to set them, of Parameters."""
        kind = _SERVICES[service]
        if (node, service) not in self._clients:
            self._clients[node, service] = self.node.create_client(
                kind, f'{self.namespace}/{node}/{service}', qos_profile=qos_profile_parameters)
        client, request = self._clients[node, service], kind.Request()
        if service.startswith('set_'):
            request.parameters = [parameter.to_parameter_msg() for parameter in items]
        elif items:
            request.names = list(items)
        self.wait(client.service_is_ready)
        # A request to a node that has just been found, or replaced, can get lost.
        futures, last = [], -np.inf

        def ask():
            nonlocal last
            if time.monotonic() > last + 3:
                futures.append(client.call_async(request))
                last = time.monotonic()

        return self.wait(lambda: next((f for f in futures if f.done()), None), ask).result()

    def set(self, node, values):
        parameters = [Parameter(name, value=value) for name, value in values.items()]
        return self.call(node, 'set_parameters_atomically', parameters).result

    def get(self, node, name):
        return parameter_value_to_python(self.call(node, 'get_parameters', [name]).values[0])

    def _on_diagnostics(self, message):
        for status in message.status:
            if status.name.startswith(f'{self.namespace[1:]}/'):
                self.statuses.append({**{v.key: v.value for v in status.values},
                                      'message': status.message, 'level': ord(status.level)})
