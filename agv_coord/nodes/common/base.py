"""What every node has: checked parameters, the shared topics and diagnostics."""

import gc
import os
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from agv_coord.errors import CoordError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.values import check_value
from agv_coord.nodes.conversion.columns import Malformed

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

Value = TypeVar("Value", bool, int, float, str)


class CoordNode(Node):
    """`options` are those of rclpy's Node, such as `namespace` and `parameter_overrides`."""

    background = False  # whether its process leaves the CPU to the others when that is short

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._diagnostics: Any = None
        self.simulated_time: bool = self.get_parameter("use_sim_time").value
        self.steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._booted = time.time() - time.monotonic()

    def parameter(
        self,
        name: str,
        default: Value,
        description: str,
        *,
        choices: Iterable[str] = (),
        minimum: float | None = None,
        live: bool = False,
    ) -> Value:
        """Declare a parameter of the default's type and return its value, or raise InputError.

        Only a `live` one can be set while the node runs.
        """
        # Read it untyped first: rclpy would refuse `speedup:=2` for not being `2.0`.
        given = self.declare_parameter(name, default, ParameterDescriptor(dynamic_typing=True))
        self.undeclare_parameter(name)
        choices = tuple(choices)
        place = f"{self.get_name()}: parameter {name}"
        value = check_value(place, given.value, default, choices, minimum)
        limits = ", ".join(choices) or ("" if minimum is None else f"at least {minimum:g}")
        descriptor = ParameterDescriptor(
            description=description, additional_constraints=limits, read_only=not live
        )
        self.declare_parameter(name, value, descriptor, ignore_override=True)
        return value

    @property
    def home(self) -> Path:
        """The folder for its files. Fleets that can run side by side get different ones."""
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        return home / "agv_coord" / f"domain{domain}" / self.get_namespace().strip("/")

    def settle(self) -> None:
        """Call once set-up is done. Full garbage collections then leave out what it has made.

        Otherwise each walks all of Numba's objects and the map, and stops the node for 0.2 s.
        """
        gc.freeze()

    def starts_again_after(self, error: CoordError) -> bool:
        """Whether a new node takes this one's place after an error. If not, the process ends."""
        return False

    def destroy_node(self) -> None:
        gc.unfreeze()
        super().destroy_node()

    def publisher(self, topic: topics.Topic) -> Any:
        return self.create_publisher(topic.type, topic.name, topic.qos)

    def subscribe(self, topic: topics.Topic, callback: Callable[[Any], None]) -> Any:
        def receive(message: Any) -> None:
            try:
                callback(message)
            except Malformed as error:
                self.warn(f"ignored a message on {topic.name}: {error}")

        return self.create_subscription(topic.type, topic.name, receive, topic.qos)

    def client(self, service: topics.Service) -> Any:
        return self.create_client(service.type, service.name)

    def now(self) -> float:
        """Seconds on the simulator's clock, or else the date, steady even if the host's is set."""
        if self.simulated_time:
            return self.get_clock().now().nanoseconds / 10**9
        return self._booted + time.monotonic()

    def create_timer(self, period: float, callback: Callable[[], None], **options: Any) -> Any:
        """A timer on the clock of `now`."""
        if not self.simulated_time:
            options.setdefault("clock", self.steady_clock)
        return super().create_timer(period, callback, **options)

    def warn(self, text: str) -> None:
        """Log a warning, unless this node has done so within the last two seconds."""
        self.get_logger().warning(text, throttle_duration_sec=2.0)

    def diagnose(self, part: str, level: bytes, text: str, values: Mapping[str, object]) -> None:
        """Publish how one part of this node is doing. Call it about once a second."""
        self._diagnostics = self._diagnostics or self.publisher(topics.DIAGNOSTICS)
        status = DiagnosticStatus(
            level=level,
            name=f"{self.get_fully_qualified_name().lstrip('/')}: {part}",
            message=text,
            hardware_id=self.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)
