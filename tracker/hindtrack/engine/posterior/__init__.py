"""From samples to weighted hypotheses, and to the next window (Algorithm 4)."""
