"""The QoS profiles, named once, and the check that a node's peers can be heard."""

from itertools import product

from rclpy.node import Node
from rclpy.qos import (
    DurabilityPolicy,
    QoSCompatibility,
    QoSProfile,
    ReliabilityPolicy,
    qos_check_compatible,
)

from respicam_core.topics import Delivery

_ROS_TOPICS = ("/parameter_events", "/diagnostics")  # with a peer in every node of the network
QOS = {
    Delivery.SENSOR: QoSProfile(depth=15, reliability=ReliabilityPolicy.BEST_EFFORT),
    Delivery.DRIVER: QoSProfile(depth=15),
    Delivery.STREAM: QoSProfile(depth=100),
    Delivery.LATCHED: QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL),
    Delivery.LOG: QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL),
    Delivery.DISPLAY: QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT),
}


def incompatibilities(node: Node) -> set[str]:
    """Return a sentence for each peer of this node whose QoS keeps a topic's messages from it.

    rclpy's event handlers tell the same, but the executor visits each of them for every message.
    """
    me, found = (node.get_name(), node.get_namespace()), set()
    topics = {each.topic_name for each in (*node.publishers, *node.subscriptions)}
    pairs = (
        (topic, publisher, subscription)
        for topic in topics.difference(_ROS_TOPICS)
        for publisher, subscription in product(
            node.get_publishers_info_by_topic(topic), node.get_subscriptions_info_by_topic(topic)
        )
        if me in [(each.node_name, each.node_namespace) for each in (publisher, subscription)]
    )
    for topic, publisher, subscription in pairs:
        verdict, reason = qos_check_compatible(publisher.qos_profile, subscription.qos_profile)
        if verdict == QoSCompatibility.ERROR:
            cause = reason.partition(";")[0].removeprefix("ERROR: ")
            names = f"from {publisher.node_name} to {subscription.node_name}"
            found.add(f"Incompatible QoS on {topic}, {names}: {cause}.")
    return found
