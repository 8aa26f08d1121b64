"""The QoS profiles, named once."""

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from respicam_core.topics import Delivery

# For a subscription that may be destroyed: a waiting event would then crash (ros2/rclpy#1644).
NO_EVENTS = SubscriptionEventCallbacks(use_default_callbacks=False)
QOS = {
    Delivery.SENSOR: QoSProfile(depth=15, reliability=ReliabilityPolicy.BEST_EFFORT),
    Delivery.DRIVER: QoSProfile(depth=15),
    Delivery.STREAM: QoSProfile(depth=100),
    Delivery.LATCHED: QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL),
    Delivery.LOG: QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL),
    Delivery.DISPLAY: QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT),
}
