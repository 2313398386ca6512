"""What a sensor's detections say of their scores and their motion, with no labels and before any tracking."""
