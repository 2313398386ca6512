"""What is reported: tracks, their ids and their covariances."""
