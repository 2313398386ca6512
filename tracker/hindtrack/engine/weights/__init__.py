"""What a track weighs: the paper's factors, and the messages that multiply them along a track."""
