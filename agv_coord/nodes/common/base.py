"""What every node has: checked parameters, the shared topics, diagnostics and the lane map."""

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

from agv_coord.errors import CoordError, InputError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.spin import Renew
from agv_coord.nodes.common.values import check_value
from agv_coord.nodes.conversion.columns import Malformed
from agv_coord.nodes.conversion.site import Site, read_site, revision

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


class SiteNode(CoordNode):
    """A node that begins its work when the map server's floor and fleet arrive.

    After a reload, a new node takes its place. Nodes do not all change over at once, and a number
    may then mean another vehicle or lane. So a message says which site it belongs to, and one of
    another site is dropped.
    """

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._revision = 0
        self.subscribe(topics.SITE, self._on_site)

    def start(self, site: Site) -> None:
        """Called once. Create here the timers and subscriptions that need the site."""
        raise NotImplementedError

    def publisher(self, topic: topics.Topic) -> Any:
        publisher = super().publisher(topic)
        return _Marking(publisher, lambda: self._revision) if _numbered(topic) else publisher

    def subscribe(self, topic: topics.Topic, callback: Callable[[Any], None]) -> Any:
        def receive(message: Any) -> None:
            if belongs(message, self._revision):
                callback(message)

        return super().subscribe(topic, receive if _numbered(topic) else callback)

    def _on_site(self, message: Any) -> None:
        if not self._revision:
            self._revision = revision(message)
            self.start(read_site(message))
            self.settle()
        elif revision(message) == self._revision:
            return
        elif message.reloaded:
            raise Renew
        else:
            raise InputError(
                f"{self.get_name()}: another map or fleet was published while the fleet ran. Take "
                "up an edit with `agv-coord fleet reload`, and give another fleet a namespace"
            )


def belongs(message: Any, site_revision: int) -> bool:
    """Programs that know nothing of reloads leave `site` at 0."""
    return message.site in (0, site_revision)


def _numbered(topic: topics.Topic) -> bool:
    return "site" in topic.type.get_fields_and_field_types()


class _Marking:
    """A publisher that writes the site's revision into each message."""

    def __init__(self, publisher: Any, site_revision: Callable[[], int]) -> None:
        self._publisher, self._revision = publisher, site_revision

    def publish(self, message: Any) -> None:
        message.site = self._revision()
        self._publisher.publish(message)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._publisher, name)
