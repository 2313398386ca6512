"""What the daemon answers over HTTP and websockets."""
