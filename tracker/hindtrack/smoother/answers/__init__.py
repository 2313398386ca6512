"""The engine's estimates on their way out: points, predictions and the posterior."""
