"""The executor of the releases that have no events executor."""

from std_msgs.msg import String

from ipolicy_ros._ros.compat.executor import FairExecutor


def test_a_topic_that_is_never_empty_starves_no_other(rig):
    node, heard = rig.node, []
    busy, quiet = (node.create_publisher(String, topic, 10) for topic in ("busy", "quiet"))

    def hear_busy(message):
        heard.append("busy")
        busy.publish(message)

    node.create_subscription(String, "busy", hear_busy, 10)
    node.create_subscription(String, "quiet", lambda _: heard.append("quiet"), 10)
    rig.until(lambda: busy.get_subscription_count() and quiet.get_subscription_count())
    rig._executor.remove_node(node)
    executor = FairExecutor(node)
    for publisher in (busy, busy, busy, quiet):
        publisher.publish(String())
    for turn in range(200):
        executor.spin_once(0.05 - turn * 1e-6)  # As a timer comes due, each wait is shorter.
    assert heard.count("busy") > 50
    assert "quiet" in heard


def test_it_comes_back_when_nothing_happens(rig):
    rig._executor.remove_node(rig.node)
    executor, done = FairExecutor(rig.node), []
    for wait in (0.0, 0.01, 0.002):
        executor.spin_once(wait)
    executor.create_task(done.append, True)
    for _ in range(5):
        executor.spin_once(0.01)
    assert done == [True]
