"""All that reaches into rclpy's internals, or differs between its releases."""
